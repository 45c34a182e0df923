"""The referee's own reader of Spot's LTL syntax, so that a slip in the planner's cannot hide itself."""

import re
from collections.abc import Collection, Iterator
from typing import NamedTuple

from ht_common.errors import InputError
from ht_common.files.validation import unknown_name

MAX_LENGTH = 20_000

_SPELLINGS = {
    "<->": "<-> <--> <=> ↔ ⇔",
    "->": "-> --> => → ⟶ ⇒ ⟹",
    "xor": "^ ⊕",
    "|": r"| || \/ + ∨ ∪",
    "&": "& && /\\ * ∧ ∩",
    "!": "! ~ ¬",
    "F": "<> ◇ ⋄ ♢",
    "G": "[] □ ⬜ ◻",
    "X": "() ○ ◯ X[!]",
    "(": "(",
    ")": ")",
}
_SYMBOLS = {spelling: kind for kind, spellings in _SPELLINGS.items() for spelling in spellings.split()}
_SYMBOL = re.compile("|".join(map(re.escape, sorted(_SYMBOLS, key=len, reverse=True))))
_BOUNDED = re.compile(r"([XFG])\[\s*(\d{1,6})\s*(?:(\.\.|:|,|to)\s*(\d{0,6})\$?\s*)?!?\]")
_QUOTED = re.compile(r'"([^"]*)"')
_EQUALS = re.compile(r"\s*=\s*([01])")  # a=0 is !a
_WORD = re.compile(r"[\w.]+")
_KEYWORDS = {"V": "R", "1": "true", "0": "false"} | {word: word for word in ("U", "R", "W", "M", "xor")}
_BINDING = {"<->": 1, "->": 1, "xor": 2, "|": 3, "&": 4, "U": 5, "R": 5, "W": 5, "M": 5}
_PREFIXES = ("!", "X", "F", "G")
_OPERANDS = ("region", "true", "false")


class Token(NamedTuple):
    """A region, a constant, a bracket or an operator."""

    kind: str
    name: str = ""  # of a region
    first: int = 0  # F and G speak of the letters from ``first`` to ``last`` ahead
    last: int | None = None

    @property
    def is_binary(self) -> bool:
        return self.kind in _BINDING


def parse(formula: str, names: Collection[str] | None = None) -> list[Token]:
    """The formula in postfix order. If ``names`` are given, it may use only those."""
    if len(formula) > MAX_LENGTH:
        raise InputError(f"the formula is longer than the limit of {MAX_LENGTH:,} characters")
    output: list[Token] = []
    waiting: list[Token] = []
    wants_operand = True
    for at, token in _tokens(formula, names):
        if wants_operand != (token.kind in (*_OPERANDS, *_PREFIXES, "(")):
            wanted = "a region" if wants_operand else "an operator such as &, | or U"
            raise _syntax_error(formula, at, f"expected {wanted}")
        wants_operand = token.kind not in (*_OPERANDS, ")")
        if token.kind in _OPERANDS:
            output.append(token)
            continue
        if token.is_binary or token.kind == ")":
            # Equals group to the right, which for &, | and xor is the same as to the left.
            binding = _BINDING.get(token.kind, 0)
            while waiting and waiting[-1].kind != "(" and _BINDING.get(waiting[-1].kind, 6) > binding:
                output.append(waiting.pop())
        if token.kind != ")":
            waiting.append(token)
        elif waiting:
            waiting.pop()
        else:
            raise _syntax_error(formula, at, "this bracket was never opened")
    if wants_operand or Token("(") in waiting:
        raise _syntax_error(formula, len(formula), "expected a region" if wants_operand else "expected )")
    return output + waiting[::-1]


def _tokens(formula: str, names: Collection[str] | None) -> Iterator[tuple[int, Token]]:
    # A name that is spelt like an operator needs its quotes.
    bare = sorted(
        {*(names or ())} - {*_KEYWORDS, *_SYMBOLS, *_PREFIXES} | {*(names or ())} & {"0", "1"}, key=len
    )
    known = re.compile(f"(?:{'|'.join(map(re.escape, reversed(bare))) or '(?!)'})(?!\\w)")
    at, after_operand = 0, False
    while at < len(formula):
        if formula[at].isspace():
            at += 1
            continue
        name = None if after_operand else known.match(formula, at)
        token, end = (Token("region", name[0]), name.end()) if name else _token_at(formula, at, known)
        if token.kind == "region" and names is not None and token.name not in names:
            start = len(formula[:at].rstrip("FGX"))  # "Fridg" was not meant as F ridg
            raise InputError(
                unknown_name("region", formula[start:at] * (formula[at] != '"') + token.name, names)
            )
        if token.kind == "region" and (equals := _EQUALS.match(formula, end)):
            end = equals.end()
            if equals[1] == "0":
                yield at, Token("!")
        yield at, token
        at, after_operand = end, token.kind in (*_OPERANDS, ")")


def _token_at(formula: str, at: int, known: re.Pattern[str]) -> tuple[Token, int]:
    if match := _QUOTED.match(formula, at):
        return Token("region", match[1]), match.end()
    if match := _BOUNDED.match(formula, at):
        first = int(match[2])
        last = first if not match[3] else int(match[4]) if match[4] else None
        if last is not None and last < first:
            first, last = last, first
        return Token("G" if match[1] == "G" else "F", first=first, last=last), match.end()
    if match := _SYMBOL.match(formula, at):
        return Token(_SYMBOLS[match[0]]), match.end()
    if not (match := _WORD.match(formula, at)):
        raise _syntax_error(formula, at, f"{formula[at]!r} is not part of LTL")
    word = match[0]
    if word.lower() in ("true", "false"):
        return Token(word.lower()), match.end()
    if word in _KEYWORDS:
        return Token(_KEYWORDS[word]), match.end()
    if word[0] in "FGX" and (not word[1:2].isdigit() or known.match(formula, at + 1)):  # GFa is G F a
        return Token(word[0]), at + 1
    return Token("region", word), match.end()


def _syntax_error(formula: str, at: int, cause: str) -> InputError:
    place = f"at {formula[at : at + 20]!r} (character {at + 1})" if at < len(formula) else "at the end"
    return InputError(f"syntax error {place}: {cause}")
