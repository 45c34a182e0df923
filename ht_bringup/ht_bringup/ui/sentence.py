"""A task's meaning in English."""

from collections.abc import Collection

import spot

from ht_planner.logic.formula import Formula, parse, regions_of
from ht_planner.logic.syntax import spell_out

_LITERAL = {
    "Not": "it is not so that {}",
    "X": "at the next entry, {}",
    "F": "at some time {}",
    "G": "at all times {}",
    "U": "{} until {}, which must happen",
    "W": "{} unless and until {}",
    "R": "{1} up to and including when {0}, if ever",
    "M": "{1} up to and including when {0}, which must happen",
    "Implies": "if {}, then {}",
    "Equiv": "{} exactly if {}",
    "Xor": "either {} or {}, but not both",
    "tt": "anything goes",
    "ff": "the impossible happens",
}


def sentence(text: str, regions: Collection[str], signals: Collection[str]) -> str:
    """One for each outermost operand of ``&``, as the planner reads them. Raises a TaskError."""
    names = [*regions, *signals]
    parse(text, names)  # for its limits
    spelt = spell_out(text, names)
    whole, wording = spot.formula(spelt), _Wording(signals, spelt)
    parts = [wording.outermost(part) for part in wording.operands(whole, "And")]
    if len(visits := [part for part in parts if part.startswith("visit ") and "," not in part]) > 1:
        parts = [f"{' and '.join(visits)}, in any order", *(part for part in parts if part not in visits)]
    return " ".join(f"{part[0].upper()}{part[1:]}." for part in parts)


class _Wording:
    """The usual patterns are said as orders; anything else operator by operator."""

    def __init__(self, signals: Collection[str], spelt: str) -> None:
        self._signals, self._spelt = {*signals}, spelt

    def operands(self, formula: Formula, kind: str) -> list[Formula]:
        """In about the order of the text, which Spot forgets."""
        found = list(formula) if formula.kindstr() == kind else [formula]
        return sorted(found, key=lambda f: sorted(self._spelt.find(f'"{name}"') for name in regions_of(f)))

    def outermost(self, part: Formula) -> str:
        if part.kindstr() == "Implies" and part[0].is_boolean() and {*regions_of(part[0])} <= self._signals:
            then = spot.formula.F(part[1]) if part[1].is_boolean() else part[1]
            cause = f"{part[0].ap_name()} comes on" if part[0].is_leaf() and regions_of(part[0]) else None
            return f"each time {cause or self._fact(part[0])}, {self._order(then)}"
        return "do nothing" if part.is_tt() else self._order(part)

    def _order(self, formula: Formula, nested: bool = False) -> str:
        kind = formula.kindstr()
        if kind in ("And", "Or") and not formula.is_boolean():
            orders = [self._order(each, nested=True) for each in self.operands(formula, kind)]
            text = " and ".join(orders) + ", in any order" * all(each.kindstr() == "F" for each in formula)
            text = text if kind == "And" else f"either {' or '.join(orders)}"
        elif not (text := self._pattern(formula)):
            start = "at the start " * formula.is_boolean()
            text = f"see that {start}{self._fact(formula)}"
        return f"({text})" if nested and ("," in text or kind in ("And", "Or")) else text

    def _pattern(self, formula: Formula) -> str:
        kind, inner = formula.kindstr(), formula[0] if formula.size() else formula
        if kind == "F":
            parts = self.operands(inner, "And")
            now, later = [f for f in parts if f.is_boolean()], [f for f in parts if not f.is_boolean()]
            if len(now) == 1 and (place := self._places(now[0])):
                return f"visit {place}" + (f", then {self._order(spot.formula.And(later))}" if later else "")
            if inner.kindstr() == "G" and (place := self._places(inner[0])):
                return f"end in {place} and stay there"
        elif kind == "G":
            if barred := self._barred(inner):
                return f"never enter {barred}"
            if inner.kindstr() == "F" and (visit := self._pattern(inner)).startswith("visit"):
                return f"again and again, {visit}"
            if inner.kindstr() == "Implies" and inner[0].is_boolean():
                if (barred := self._barred(inner[1])) and {*regions_of(inner[0])} <= self._signals:
                    return f"while {self._fact(inner[0])}, do not enter {barred}"
                if not inner[1].is_boolean():
                    return f"whenever {self._fact(inner[0])}, {self._order(inner[1])}"
        elif kind in ("U", "W") and (barred := self._barred(inner)) and (place := self._places(formula[1])):
            rule = f"do not enter {barred} before"
            return f"visit {place}, and {rule} that" if kind == "U" else f"{rule} {place}"
        return ""

    def _places(self, formula: Formula) -> str:
        """ "a or b", if the formula says just that of regions."""
        names = [f.ap_name() if f.kindstr() == "ap" else None for f in self.operands(formula, "Or")]
        return " or ".join(map(str, names)) if all(names) and self._signals.isdisjoint(names) else ""

    def _barred(self, formula: Formula) -> str:
        return self._places(spot.negative_normal_form(spot.formula.Not(formula)))

    def _fact(self, formula: Formula, nested: bool = False) -> str:
        kind = formula.kindstr()
        if (atom := formula[0] if kind == "Not" else formula).kindstr() == "ap":
            name, holds = atom.ap_name(), kind == "ap"
            if name in self._signals:
                return f"{name} is {'on' if holds else 'off'}"
            return f"the robot {'enters' if holds else 'does not enter'} {name}"
        if kind in ("And", "Or"):
            text = f" {kind.lower()} ".join(self._fact(each, True) for each in self.operands(formula, kind))
        else:
            text = _LITERAL[kind].format(*(self._fact(each, True) for each in formula))
        return f"({text})" if nested else text
