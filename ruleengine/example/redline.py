"""Writes a made-up redline as a Word file with tracked changes, for trying `impact`."""

import io
import re
import zipfile
from itertools import count
from os import PathLike
from pathlib import Path
from xml.sax.saxutils import escape

from ruleengine.market.errors import InputError
from ruleengine.safe_writing import replacing

PARAGRAPHS = (
    "MADE-UP LEGAL TEXT. This is no real modification, and the wording is not the Code's.",
    "SECTION T: SETTLEMENT AND TRADING CHARGES",
    "1.10 Price Average Reference Volume",
    '1.10.2 The "Price Average Reference Volume" (PAR) shall be {--1--}{++25++} MWh.',
    "4.4 Energy Imbalance Prices",
    "4.4.2 Where the system is short, the System Buy Price is the average price of the "
    "{--dearest--}{++most expensive++} actions that remain after tagging.",
    "4.4.3 Where the system is long, the System Sell Price is found in the same way.",
    "{++4.4.3B Neither price shall exceed £150/MWh.++}",
    "ANNEX T-1: FINAL RANKED SET OF SYSTEM ACTIONS",
    "7. ARBITRAGE TAGGING",
    "{--7.2 A buy action and a sell action with a price that is no lower are Arbitrage Tagged, "
    "and leave their Ranked Sets.--}",
)
"""The redline's paragraphs, written with `{--deleted--}` and `{++inserted++}` text."""

_MARKED = re.compile(r"(\{--.*?--\}|\{\+\+.*?\+\+\})")
_TAG_BY_OPENING = {"{--": "del", "{++": "ins"}
_SCHEMAS = "http://schemas.openxmlformats.org"
_PACKAGE_PARTS = {
    "[Content_Types].xml": f'<Types xmlns="{_SCHEMAS}/package/2006/content-types">'
    '<Default Extension="rels" '
    'ContentType="application/vnd.openxmlformats-package.relationships+xml"/>'
    '<Override PartName="/word/document.xml" ContentType="application/'
    'vnd.openxmlformats-officedocument.wordprocessingml.document.main+xml"/></Types>',
    "_rels/.rels": f'<Relationships xmlns="{_SCHEMAS}/package/2006/relationships">'
    f'<Relationship Id="rId1" Type="{_SCHEMAS}/officeDocument/2006/relationships/officeDocument" '
    'Target="word/document.xml"/></Relationships>',
}


def write_redline(path: str | PathLike[str]) -> None:
    """Write the made-up redline. Raise InputError if that would replace any other file."""
    path, content = Path(path), _word_file()
    if path.suffix.lower() != ".docx":
        raise InputError(f"{path}: the redline is a Word file, so its name must end in .docx")
    if path.is_file() and path.read_bytes() != content:
        raise InputError(f"{path} is not an unchanged example file: move it, or use another name")
    with replacing(path) as temporary:
        temporary.write_bytes(content)


def _word_file() -> bytes:
    """Return the same bytes on every call: the parts are stored undated and uncompressed."""
    change_ids = count(1)
    body = "".join(_paragraph(text, change_ids) for text in PARAGRAPHS)
    document = (
        f'<w:document xmlns:w="{_SCHEMAS}/wordprocessingml/2006/main">'
        f"<w:body>{body}</w:body></w:document>"
    )
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, xml in {**_PACKAGE_PARTS, "word/document.xml": document}.items():
            archive.writestr(zipfile.ZipInfo(name), f'<?xml version="1.0" encoding="UTF-8"?>{xml}')
    return buffer.getvalue()


def _paragraph(text: str, change_ids: "count[int]") -> str:
    runs = []
    for piece in filter(None, _MARKED.split(text)):
        if tag := _TAG_BY_OPENING.get(piece[:3]):
            run = _run(piece[3:-3], "delText" if tag == "del" else "t")
            runs.append(f'<w:{tag} w:id="{next(change_ids)}" w:author="Made up">{run}</w:{tag}>')
        else:
            runs.append(_run(piece, "t"))
    return f'<w:p><w:pPr><w:spacing w:after="160"/></w:pPr>{"".join(runs)}</w:p>'


def _run(text: str, tag: str) -> str:
    return f'<w:r><w:{tag} xml:space="preserve">{escape(text)}</w:{tag}></w:r>'
