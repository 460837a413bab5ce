"""Lists the mutants of `rules/`, in a seeded order that survives edits to the code."""

import hashlib
import sys
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import yaml
from cosmic_ray.ast import ast_nodes, get_ast
from cosmic_ray.mutating import mutate_code
from cosmic_ray.operators.provider import OperatorProvider

from tests.folders import ROOT

RULES = ROOT / "rules"
KNOWN_FAULTS = Path(__file__).with_name("known_faults.yaml")

# Cosmic Ray would also turn `+` into `>>`, and so on. Such mutants crash, which flatters the rate.
OPERATORS = {
    "ReplaceBinaryOperator_Add_Sub": "-",
    "ReplaceBinaryOperator_Sub_Add": "+",
    "ReplaceBinaryOperator_Mul_Div": "/",
    "ReplaceBinaryOperator_Div_Mul": "*",
    "ReplaceBinaryOperator_FloorDiv_Mul": "*",
    "ReplaceBinaryOperator_Mod_FloorDiv": "//",
    "ReplaceBinaryOperator_BitAnd_BitOr": "|",
    "ReplaceBinaryOperator_BitOr_BitAnd": "&",
    "ReplaceComparisonOperator_Eq_NotEq": "!=",
    "ReplaceComparisonOperator_NotEq_Eq": "==",
    "ReplaceComparisonOperator_Lt_LtE": "<=",
    "ReplaceComparisonOperator_LtE_Lt": "<",
    "ReplaceComparisonOperator_Gt_GtE": ">=",
    "ReplaceComparisonOperator_GtE_Gt": ">",
    "ReplaceComparisonOperator_Is_IsNot": "is not",
    "ReplaceComparisonOperator_IsNot_Is": "is",
    "ReplaceUnaryOperator_Delete_USub": "nothing",
    "ReplaceUnaryOperator_Delete_Invert": "nothing",
    "ReplaceUnaryOperator_Delete_Not": "nothing",
    "ReplaceTrueWithFalse": "False",
    "ReplaceFalseWithTrue": "True",
    "ReplaceAndWithOr": "or",
    "ReplaceOrWithAnd": "and",
    "ReplaceBreakWithContinue": "continue",
    "ReplaceContinueWithBreak": "break",
    "NumberReplacer": "one more",
}
"""The Cosmic Ray operators that are used, and what each leaves in place of the marked code."""


@dataclass(frozen=True)
class CodeMutant:
    """One change to one file.

    Attributes:
        name: The file, the function, the line's text and the change. It has no line number, so it
            lasts for as long as the line's text does.
        file: The file that is changed.
        lines: The lines of the changed statement. Empty if the statement runs on import.
        source: A function that returns the file's text with the change made.
    """

    name: str
    file: Path
    lines: range
    source: Callable[[], str]


def known_faults() -> Iterator[CodeMutant]:
    """Yield the mutants in `known_faults.yaml`. Exit if the code for one has since changed."""
    for fault in yaml.safe_load(KNOWN_FAULTS.read_text("utf-8"))["faults"]:
        file = RULES / fault["file"]
        text = file.read_text("utf-8")
        if text.count(fault["right"]) != 1:
            sys.exit(f"{KNOWN_FAULTS.name}: {fault['right']} is not in {file} exactly once")
        line = text[: text.index(fault["right"])].count("\n") + 1
        source = partial(text.replace, fault["right"], fault["wrong"])
        yield CodeMutant(fault["name"], file, range(line, line + 1), source)


def shuffled_mutants(seed: int) -> list[CodeMutant]:
    """Return every mutant outside `drafting/`, ordered by a hash of the seed and its name."""
    files = [file for file in sorted(RULES.rglob("*.py")) if RULES / "drafting" not in file.parents]
    mutants = [mutant for file in files for mutant in mutants_of(file)]
    return sorted(mutants, key=lambda each: hashlib.sha256(f"{seed} {each.name}".encode()).digest())


def mutants_of(file: Path) -> Iterator[CodeMutant]:
    """Yield a file's mutants, apart from changes to type annotations or to a signature's `*`."""
    text = file.read_text("utf-8")
    nodes, lines = list(ast_nodes(get_ast(text))), text.splitlines()
    times_named: Counter[str] = Counter()
    for operator_name, replacement in OPERATORS.items():
        operator = OperatorProvider()[operator_name]()
        sites = [
            (node, index, position)
            for node in nodes
            for index, position in enumerate(operator.mutation_positions(node))
        ]
        for occurrence, (node, index, ((row, start), (_, end))) in enumerate(sites):
            if _is_in_annotation(node) or node.parent.type == "parameters":
                continue
            line = lines[row - 1]
            marked = f"{line[:start]}«{line[start:end]}»{line[end:]}".partition("  # ")[0].strip()
            change = "one less" if operator_name == "NumberReplacer" and index else replacement
            function = node.search_ancestor("funcdef")
            owner = f" {function.name.value}" if function else ""
            name = f"{file.relative_to(RULES).as_posix()}{owner}: {marked} to {change}"
            times_named[name] += 1
            if times_named[name] > 1:
                name += f" ({times_named[name]})"
            source = partial(mutate_code, text, operator, occurrence)
            yield CodeMutant(name, file, _statement_lines(node), source)


def _is_in_annotation(node) -> bool:
    while parent := node.parent:
        previous = node.get_previous_sibling()
        follows_colon = previous == ":" and parent.type in ("tfpdef", "annassign")
        is_annotated = parent.type == "atom_expr" and parent.get_first_leaf().value == "Annotated"
        if follows_colon or previous == "->" or is_annotated:
            return True
        node = parent
    return False


def _statement_lines(node) -> range:
    """Return the lines of the statement around a node, or no lines outside a function's body."""
    lines = None
    while parent := node.parent:
        if parent.type == "suite":
            lines = lines or range(node.start_pos[0], node.get_last_leaf().start_pos[0] + 1)
            if parent.parent.type == "funcdef":
                return lines
        node = parent
    return range(0)
