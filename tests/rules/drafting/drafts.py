"""Drafts held in memory, for tests."""

import json

from ruleengine.engine.rulebook.rules import check_text


def inserted(use, after, id="mine", **options):
    return {"insert": {"id": id, "use": use, "with": options}, "after": after}


def computed(formula, name="answer", after="prices", **more):
    return inserted("compute", after, f"make_{name}", name=name, formula=formula, **more)


def draft(*amend, extends="P344", **keys):
    return check_text(
        json.dumps({"id": "draft", "extends": extends, "amend": amend, **keys})
    ).version


def unit(name, party="GENCO", **more):
    kind = {"bm_unit_type": "T", "production_or_consumption_flag": "P"}
    return {"bm_unit": name, "lead_party_id": party, **kind, **more}


def sheet(*key, **columns):
    return {"sheet": {"key": key, "columns": columns or {"rate": "number"}}}
