"""Checks a task's text, and spells it so that Spot cannot misread it.

Spot takes a bare ``Fridge`` for ``F ridge`` and ``U a b`` for prefix notation, and its parser can
hang while it recovers from an error. So it is only ever shown well-formed text with quoted names.
"""

import re
import reprlib
from collections.abc import Collection, Iterator
from typing import NamedTuple

from ht_common.files.validation import unknown_name
from ht_planner.outcome import Failure, TaskError

MOST_CHARACTERS = 10_000
MOST_DEPTH = 100

OPERATOR_WORDS = frozenset({"F", "G", "X", "U", "R", "W", "M", "V", "xor"})
_UNARY = ("!", "F", "G", "X")
_CONSTANTS = {"true": "1", "false": "0", "1": "1", "0": "0"}
_SPELLINGS = {
    "!": "! ~ ¬",
    "F": "<> ◇ ⋄ ♢",
    "G": "[] □ ⬜ ◻",
    "X": "○ ◯",
    "&": "& && /\\ * ∧ ∩",
    "|": "| || \\/ + ∨ ∪",
    "->": "-> --> => → ⟶ ⇒ ⟹",
    "<->": "<-> <--> <=> ↔ ⇔",
    "xor": "^ ⊕",
    "1": "⊤",
    "0": "⊥",
    "(": "(",
    ")": ")",
}
_SIGNS = {sign: meaning for meaning, signs in _SPELLINGS.items() for sign in signs.split()}
_BOUNDS = re.compile(r"(?P<first>[0-9]{0,9})(?P<range>(?:\.\.|[:,]|to)(?P<last>[0-9]{0,9})\$?)?!?")


class _Lexeme(NamedTuple):
    spelt: str  # for Spot
    start: int  # in the user's text


def spell_out(text: str, regions: Collection[str]) -> str:
    """The same formula in Spot's plainest syntax, or a TaskError."""
    if not isinstance(text, str):
        raise TaskError(Failure.SYNTAX, f"must be text, not {reprlib.repr(text)}")
    if len(text) > MOST_CHARACTERS:
        raise TaskError(Failure.TOO_COMPLEX, f"is longer than {MOST_CHARACTERS:,} characters")
    spelt: list[str] = []
    wants_operand, depth, steps = True, 0, 0
    for token, start in _tokens(text, regions):
        if token.startswith("["):
            if not spelt or spelt[-1] not in ("F", "G", "X"):
                raise _misplaced(text, start, "bounds must follow F, G or X", regions)
            if (bounded := _with_bounds(spelt.pop(), token[1:-1])) is None:
                raise _misplaced(text, start, "bounds are written X[n], F[m..n] or G[m..n]", regions)
            token, steps = bounded[0], steps + bounded[1]
        else:
            is_operand = token[0] in '"01'
            if wants_operand != (is_operand or token in (*_UNARY, "(")):
                raise _misplaced(
                    text, start, f"expected {'a region' if wants_operand else 'an operator'}", regions
                )
            wants_operand = not is_operand and token != ")"
            depth += (token == "(") - (token == ")")
        if depth < 0:
            raise _misplaced(text, start, "a ) closes nothing", regions)
        if depth > MOST_DEPTH or steps > 2 * MOST_DEPTH:
            raise too_deep()
        spelt.append(token)
    if not spelt:
        raise TaskError(Failure.SYNTAX, "is empty")
    if wants_operand or depth:
        raise _misplaced(
            text, len(text), "unexpected end of formula" if wants_operand else "missing )", regions
        )
    return " ".join(spelt)


def too_deep() -> TaskError:
    return TaskError(Failure.TOO_COMPLEX, f"nests operators more than {MOST_DEPTH} deep")


def _tokens(text: str, regions: Collection[str]) -> Iterator[_Lexeme]:
    names = [name for name in regions if name not in OPERATOR_WORDS and re.match(r"\w", name)]
    pattern = (
        rf'"(?P<quoted>[^"]*)"|(?P<name>{_any_of(names)})(?![-.]?\w)|(?P<word>\w+(?:[-.]\w+)*)'
        rf"|(?P<sign>{_any_of(_SIGNS)})|(?P<bounds>\[[^][]*\])|\S"
    )
    for match in re.finditer(pattern, text):
        kind, start = match.lastgroup, match.start()
        if kind is None:
            cause = "quotes must come in pairs" if match[0] == '"' else f"unexpected {match[0]!r}"
            raise _misplaced(text, start, cause, regions)
        found = match[kind]
        if kind == "word" and found not in OPERATOR_WORDS:
            yield from (_Lexeme(token, start) for token in _read_word(found, names, regions))
        elif kind in ("quoted", "name"):
            yield _Lexeme(_quote(found, found, regions), start)
        else:
            yield _Lexeme(_SIGNS.get(found, found), start)


def _any_of(texts: Collection[str]) -> str:
    """A pattern that prefers the longest."""
    return "|".join(map(re.escape, sorted(texts, key=len, reverse=True))) or "(?!)"


def _read_word(word: str, names: Collection[str], regions: Collection[str]) -> list[str]:
    """As in Spot, GFa is G F a; but the longest region name wins."""
    operators = len(word) - len(word.lstrip("FGX"))
    start = next((i for i in range(operators) if word[i:] in names), operators)
    if word.lower() in _CONSTANTS:
        return [_CONSTANTS[word.lower()]]
    if not (rest := word[start:]):
        return list(word)
    constant = rest not in names and _CONSTANTS.get(rest.lower())
    return [*word[:start], constant or _quote(rest, word, regions)]


def _quote(name: str, as_written: str, regions: Collection[str]) -> str:
    if name not in regions:
        raise TaskError(Failure.UNKNOWN_REGION, unknown_name("region", as_written, regions))
    return f'"{name}"'


def _with_bounds(operator: str, bounds: str) -> tuple[str, int] | None:
    """The operator and its farthest step. The ! of a strong X matters only on finite words, so it goes."""
    if (match := _BOUNDS.fullmatch("".join(bounds.split()))) is None:
        return None
    if not match["range"]:
        steps = int(match["first"] or 1)
        return (f"X[{steps}]", steps) if match["first"] or operator == "X" else None
    first = int(match["first"] or 0)
    last = int(match["last"] or first)
    if operator == "X" or last < first:
        return None
    return (f"{operator}[{first}..{last}]" if match["last"] else f"X[{first}] {operator}"), last


def _misplaced(text: str, start: int, cause: str, regions: Collection[str]) -> TaskError:
    before = " ".join(text[:start].split())[-40:]
    where = f"after {before!r}" if before else "at the start"
    clashes = [name for name in regions if name in OPERATOR_WORDS]
    hint = f'; write the region {clashes[0]} as "{clashes[0]}"' if clashes else ""
    return TaskError(Failure.SYNTAX, f"syntax error: {cause} {where}{hint}")
