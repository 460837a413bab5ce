"""The drafting step `add_charge`, and the funding that keeps the money in balance.

`add_charge` makes a column for each unit or account, just as `compute` does. Once the graph has the
step that totals each party's charges, a funding node follows it for each added charge. That node
puts the column, as the last step left it, on the statements, and takes its total from the funder.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import polars as pl

from ruleengine.core.errors import OptionError, RulesError
from ruleengine.core.extension import Extension, Scope
from ruleengine.core.graph import Graph, Node
from ruleengine.core.step import Notes, step
from ruleengine.market.exact import Floats
from ruleengine.market.extent import WHOLE_MARKET, Extent
from ruleengine.market.periods import Periods
from ruleengine.untyped import StepOptions, StepValue

from ..charges.accounts import system_operator
from ..charges.statements import CREDIT_SIGNS
from ..charges.totals import attach, system_total
from . import glossary
from .checks.extension import WarningKey
from .checks.options import check_compute, compute_provides, look_back_reach, resolver
from .compiled import CompiledCompute
from .glossary import ROW_TABLES
from .language.operations import Type
from .steps import FormulaText, compute

Funder = Literal["residual", "system_operator"]
ChargeLevel = Literal["unit", "account"]

_RESIDUAL, _OPERATOR = "residual_settlement_cashflow", "system_operator_cashflow"
_PARTY_PERIOD = ("half_hour", "party_id")
_STATEMENT_COLUMNS = (
    *CREDIT_SIGNS,
    *("party", "net", "previous_net", "variant", "difference", "note_ids", "settled"),
)
"""The names that a statement, or a comparison of statements, already uses."""
_FUNDED_RESULTS = ("party_periods", "money_imbalance", "account_periods", "TRC", "CSO")


@dataclass(frozen=True)
class AddedCharge:
    """What a funding node needs to know about its charge."""

    name: str
    per: ChargeLevel
    funded_by: Funder

    def implied_options(self) -> dict[str, object]:
        return {"charge": (self.name, self.per, self.funded_by)}


class ChargeFunding(Extension):
    """Adds a funding node for each added charge, after the step that totals parties' charges."""

    def __init__(self, graph: Graph) -> None:
        super().__init__(graph)
        self.charges: dict[str, AddedCharge] = {}
        """By the id of the step that adds each."""
        self._totalling_step: str | None = None

    def after_step(self, node: Node) -> None:
        if self._totalling_step and node.constants.get("per") in ROW_TABLES:
            problem = f"a charge is added, so put step '{node.entry.id}' before "
            raise RulesError(node.entry.place.says(f"{problem}'{self._totalling_step}'"))
        if "party_periods" in node.provides and not self._totalling_step:
            self._totalling_step = node.entry.id
            for step_id, charge in self.charges.items():
                self._add_funding(step_id, charge)

    def _add_funding(self, step_id: str, charge: AddedCharge) -> None:
        graph = self.graph
        entry = replace(
            graph.nodes[step_id].entry, id=f"{step_id} (funding)", options={}, unconfirmed=""
        )
        sources = {name: graph.for_needs[name] for name in _fund.needs if name in graph.for_needs}
        node = Node(entry, _fund, _FUNDED_RESULTS, sources, compiled=charge, copy_of=step_id)
        graph.nodes[entry.id] = node
        for result in node.results:
            graph.sources[result.name] = graph.for_needs[result.name] = result


def _check_add_charge(options: StepOptions, scope: Mapping[str, object]) -> Mapping[str, str]:
    """Check an `add_charge` step as a new column of numbers, and arrange for its funding."""
    assert isinstance(scope, Scope)
    names, name, level = resolver(scope), options["name"], options["per"]
    funding = scope.extension(ChargeFunding)
    if totals := scope.graph.for_needs.get("party_periods"):
        raise ValueError(f"the charges are already totalled: put this step before '{totals.step}'")
    taken = {
        *_STATEMENT_COLUMNS,
        *names.columns(level),
        *glossary.acronyms(level),
        *(charge.name for charge in funding.charges.values()),
    }
    if name in taken or name.endswith(("_change", "_then")):
        problem = f"a new charge cannot be called '{name}'"
        raise OptionError("name", f"{problem}: to change an existing charge, use compute")
    needs = check_compute(options, scope)
    compiled = scope.node.compiled
    if isinstance(compiled, CompiledCompute) and compiled.result_type is not Type.NUMBER:
        raise OptionError("formula", f"a charge must be a number, not {compiled.result_type.value}")
    names.extension.withdraw(WarningKey("unread", level, name))
    funding.charges[scope.node.entry.id] = AddedCharge(name, level, options["funded_by"])
    return needs


@step(provides=compute_provides, reads=_check_add_charge, looks=look_back_reach("formula"))
def add_charge(
    compiled: CompiledCompute,
    /,
    periods: Periods,
    notes: Notes,
    *,
    name: str,
    per: ChargeLevel,
    formula: FormulaText,
    funded_by: Funder,
    **arguments: StepValue,
) -> pl.DataFrame:
    """Add a charge of its own to the statement, for each unit or account. A credit is positive.

    The total comes out of the residual, or out of the system operator's cashflow, so the money
    still balances. A unit's charge goes to its lead party.
    """
    table: pl.DataFrame = compute(
        compiled, periods, notes, name=name, formula=formula, per=per, **arguments
    )
    return table


@step(provides=_FUNDED_RESULTS)
def _fund(
    charge: AddedCharge,
    /,
    party_periods: pl.DataFrame,
    money_imbalance: Floats,
    unit_periods: pl.DataFrame,
    account_periods: pl.DataFrame,
    TRC: Floats,
    CSO: Floats,
    parties: pl.DataFrame,
    periods: Periods,
    notes: Notes,
    extent: Extent = WHOLE_MARKET,
) -> tuple[pl.DataFrame, Floats, pl.DataFrame, Floats, Floats]:
    """Put an added charge on the statements, and take its total from whoever funds it."""
    charged = unit_periods if charge.per == "unit" else account_periods
    cost = system_total(charged, charge.name, periods, extent)
    table = party_periods.with_columns(party_id="party")
    table = attach(table, charged, _PARTY_PERIOD, **{charge.name: charge.name})
    if charge.funded_by == "residual":
        proportion = pl.col("residual_proportion")
        share = pl.when(proportion == 0).then(0.0).otherwise(-proportion * periods.at(cost))
        table = attach(table, account_periods, _PARTY_PERIOD, _funding=share)
        account_periods = account_periods.with_columns(pl.col(_RESIDUAL) + share)
        funder, TRC = _RESIDUAL, TRC - cost
    else:
        is_operator = pl.col("party") == system_operator(parties)
        table = table.with_columns(
            _funding=pl.when(is_operator).then(-periods.at(cost)).otherwise(0.0)
        )
        funder, CSO = _OPERATOR, CSO + cost

    funding = pl.col("_funding")
    change = pl.col(charge.name) + funding
    notes.assume(
        f"{charge.name} is unknown for some {charge.per}s, or in total: "
        "the figures that rest on it are blank",
        periods.having(table.filter(change.is_null())),
        id="added-charge-unknown",
    )
    imbalance: Floats = np.add(money_imbalance, system_total(table, change, periods, extent))
    table = table.with_columns(pl.col(funder) + funding, pl.col("net") + change)
    return table.drop("party_id", "_funding"), imbalance, account_periods, TRC, CSO
