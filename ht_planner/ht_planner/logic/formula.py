"""Reads a task, and splits it into clauses that are small enough to translate one by one."""

import re
from collections.abc import Collection, Iterator
from typing import Any, TypeAlias

import spot

from ht_planner.logic.letter import Names
from ht_planner.logic.syntax import MOST_DEPTH, OPERATOR_WORDS, spell_out, too_deep
from ht_planner.outcome import Failure, TaskError

Formula: TypeAlias = Any  # spot.formula, which has no type stubs

MOST_SYMBOLS = 4_000  # once ``<->``, ``xor`` and ``F[m..n]`` are written out


def parse(text: str, regions: Collection[str]) -> Formula:
    """The formula in negative normal form, or a TaskError. Region names need no quotes."""
    return _normal(_as_written(text, regions))


def parts(text: str, names: Names) -> list[tuple[Formula, frozenset[str]]]:
    """The outermost operands of ``&`` in negative normal form, each with the signals that it names."""
    whole = _as_written(text, [*names.regions, *names.signals])
    _normal(whole)
    return [
        (_normal(_as_order(part, names.signals)), frozenset(regions_of(part)).intersection(names.signals))
        for part in (whole if whole.kind() == spot.op_And else [whole])
    ]


def barred_only_at_first(text: str, names: Names) -> list[str]:
    """The regions that a part of the task negates with no temporal operator, where ``G`` was likely meant."""
    plain = (part for part, _ in parts(text, names) if part.is_boolean())
    negated = (atom for part in plain for atom in clauses(part) if atom.kind() == spot.op_Not)
    return [name for atom in negated for name in regions_of(atom) if name in names.regions]


def _as_written(text: str, names: Collection[str]) -> Formula:
    formula = spot.formula(spell_out(text, names))
    _count_symbols(formula, {})
    return formula


def _normal(formula: Formula) -> Formula:
    formula = spot.negative_normal_form(formula)
    _count_symbols(formula, {})
    return formula


def _as_order(part: Formula, signals: Collection[str]) -> Formula:
    """``bell -> door`` would speak of the start alone, so it means: whenever it rings, visit the door."""
    if part.kind() != spot.op_Implies or not (part[0].is_boolean() and {*regions_of(part[0])} <= {*signals}):
        return part
    make, (condition, then) = spot.formula, part
    then = make.F(then) if then.is_boolean() else then
    rises = make.And([make.Not(condition), make.X(condition)])
    return make.And([make.Implies(condition, then), make.G(make.Implies(rises, make.X(then)))])


def clauses(formula: Formula) -> list[Formula]:
    """Formulas whose conjunction is ``formula``. Spot's time grows exponentially with their size."""
    return list(dict.fromkeys(_split(formula)))


def regions_of(formula: Formula) -> list[str]:
    """The names that it mentions, sorted."""
    return sorted(atom.ap_name() for atom in spot.atomic_prop_collect(formula))


def written(formula: Formula, nested: bool = False) -> str:
    """The formula as people write it, and as :func:`parse` reads it. Spot would print ``Fkitchen``."""
    if formula.kind() == spot.op_ap:
        name = str(formula.ap_name())
        return name if re.fullmatch(r"\w+", name) and name not in OPERATOR_WORDS else f'"{name}"'
    if formula.is_constant():
        return "true" if formula.is_tt() else "false"
    symbol = {"Not": "!", "And": "&", "Or": "|"}.get(formula.kindstr(), formula.kindstr())
    operands = [written(operand, nested=True) for operand in formula]
    if len(operands) == 1:
        return symbol + ("" if symbol == "!" or operands[0].startswith("(") else " ") + operands[0]
    text = f" {symbol} ".join(operands)
    return f"({text})" if nested else text


def _split(formula: Formula) -> Iterator[Formula]:
    make, kind = spot.formula, formula.kind()
    if kind == spot.op_And:
        for operand in formula:
            yield from _split(operand)
    elif kind in (spot.op_G, spot.op_X):
        yield from (make.unop(kind, part) for part in _split(formula[0]))
    elif kind in (spot.op_U, spot.op_W):
        yield from (make.binop(kind, part, formula[1]) for part in _split(formula[0]))
    elif kind == spot.op_Or:
        # p | (f & g) = (p | f) & (p | g)
        now, later = _now_and_later(formula)
        parts = _split(later[0]) if len(later) == 1 else [make.Or(later)]
        yield from (make.Or([*now, part]) for part in parts)
    elif kind == spot.op_F:
        # F(p & F f & F g) = F(p & F f) & F(p & F g), since the first p serves both.
        now, later = _now_and_later(_split(formula[0]))
        if later and all(part.is_eventual() for part in later):
            yield from (make.F(make.And([*now, part])) for part in later)
        else:
            yield formula
    else:
        yield formula


def _now_and_later(operands: Any) -> tuple[list[Formula], list[Formula]]:
    """The operands with no temporal operator, and the rest."""
    operands = list(operands)
    return [f for f in operands if f.is_boolean()], [f for f in operands if not f.is_boolean()]


def _count_symbols(formula: Formula, known: dict[int, int], depth: int = 0) -> int:
    if depth > MOST_DEPTH:
        raise too_deep()
    if (key := formula.id()) not in known:
        known[key] = 1 + sum(_count_symbols(operand, known, depth + 1) for operand in formula)
    if known[key] > MOST_SYMBOLS:
        raise TaskError(Failure.TOO_COMPLEX, f"has more than {MOST_SYMBOLS:,} symbols when written out")
    return known[key]
