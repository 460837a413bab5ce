"""A draft's formulas, dates and charges, as `explain` puts them in words."""

import ruleengine
from tests.builders import DAY, action, market, write

INPUTS = {
    "stack": [action(10, 40, period=19), action(60, 100, "T_A"), action(90, 50, "T_B")],
    **market(19, 20),
}


def walk_under(folder, body, *more):
    draft = write(folder, f"id: mine\nextends: P344\n{body}")
    return ruleengine.explain(INPUTS, *more, date=DAY, period=20, rules=draft).walks[0]


def test_a_formula_shows_what_its_parts_came_to(tmp_path):
    walk = walk_under(
        tmp_path,
        """amend:
  - insert:
      id: smooth
      use: compute
      with: {name: main_price, formula: "LAG(main_price, 1) + MAX(price)"}
    after: main_price""",
    )
    assert (
        "main_price = LAG(main_price, 1) + MAX(price) = 140, "
        "where LAG(main_price, 1) = 40, MAX(price) = 100"
    ) in walk.arithmetic


def test_a_look_up_is_shown_for_the_actions_that_it_found(tmp_path):
    walk = walk_under(
        tmp_path,
        """tables: {levies: {key: [bm_unit], columns: {levy: number}}}
amend:
  - insert:
      id: add_levy
      use: reprice_actions
      with: {where: levies.levy > 0, price: price + levies.levy}
    after: rank""",
        {"levies": [{"bm_unit": "T_A", "levy": 5}]},
    )
    (step,) = (step for step in walk.steps if step.title == "Add levy")

    assert step.about == "Reprices the actions where levies.levy > 0, to price + levies.levy."
    assert step.effects == ("levies.levy = 5 for T_A", "Repriced 1 buy action: 60 MWh")


def test_other_dates_and_charges_are_reported_as_not_affecting_the_price(tmp_path):
    later = walk_under(tmp_path, "applies: {from: 2022-01-01}\nparameters: {PAR: 100}")
    charged = walk_under(
        tmp_path,
        """amend:
  - insert:
      id: waive
      use: compute
      with: {per: account, name: energy_imbalance_cashflow, formula: 0}
    after: imbalance_cashflows""",
    )

    assert (later.label, later.result["system_buy_price"]) == ("mine", 100)
    assert later.remarks == ("mine applies from 2022-01-01, so it changes nothing on this day.",)
    assert charged.remarks == (
        "Waive: sets energy_imbalance_cashflow for each account to 0. "
        "That changes charges, not the price.",
    )
