"""Whether a word satisfies an LTL formula, straight from the definitions and with no automaton.

A word is a sequence of letters. A region's name stands for entering it, with no signal true.
"""

from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from ht_sim.ltl_syntax import Token, parse

NOWHERE = ""  # the letter in which no region holds

Truths = list[bool]  # one for each position of the word


class ObservedLetter(NamedTuple):
    """An entry; or the change of a signal, while the robot is in ``region``."""

    region: str = NOWHERE
    counts: bool = True  # False where the region's work was never done
    signals: frozenset[str] = frozenset()  # those that are true
    changed: str = ""


class _Value(NamedTuple):
    """A formula and its negation need not be opposites: a visit may be an entry, and yet not count."""

    wanted: Truths  # where the task asks for it
    barred: Truths  # where the task asks for its negation

    def negated(self) -> "_Value":
        return _Value(_negated(self.barred), _negated(self.wanted))


def holds(
    formula: str,
    prefix: Sequence[str | ObservedLetter],
    cycle: Sequence[str | ObservedLetter] = (),
    names: Collection[str] = (),
    signals: Collection[str] = (),
) -> bool:
    """Whether ``prefix`` followed by ``cycle`` for ever satisfies ``formula``.

    With no cycle the last letter repeats, or NOWHERE if there is none. ``names`` lists the regions, so
    that ``Fridge`` is not read as ``F ridge``. Each outermost operand of ``&`` reads the changes of only
    those ``signals`` that it names.
    """
    for part in _conjuncts(parse(formula, [*names, *signals] or None)):
        named = {"", *(token.name for token in part if token.name in signals)}
        word, lap = (
            [each for each in map(_as_letter, letters) if each.changed in named]
            for letters in (prefix, cycle)
        )
        letters = [*word, *lap] or [ObservedLetter()]
        loop = len(word) if lap else len(letters) - 1
        if not _evaluate(_with_standing_order(part, signals), letters, loop).wanted[0]:
            return False
    return True


def _as_letter(letter: str | ObservedLetter) -> ObservedLetter:
    return ObservedLetter(letter) if isinstance(letter, str) else letter


def _operands(tokens: list[Token]) -> tuple[list[Token], list[Token]]:
    """Of the binary operator that ends the postfix ``tokens``."""
    start, missing = len(tokens) - 1, 1
    while missing:
        start -= 1
        missing += tokens[start].is_binary - (tokens[start].kind in ("region", "true", "false"))
    return tokens[:start], tokens[start:-1]


def _conjuncts(tokens: list[Token]) -> Iterator[list[Token]]:
    waiting = [tokens]
    while waiting:
        if (part := waiting.pop())[-1].kind == "&":
            waiting += _operands(part)
        else:
            yield part


def _with_standing_order(part: list[Token], signals: Collection[str]) -> list[Token]:
    """``c -> φ``, with c of signals alone, asks for φ at the start if c holds, and whenever c comes to."""

    def is_timeless(tokens: list[Token]) -> bool:
        return not any(token.kind in tuple("XFGURWM") for token in tokens)

    if part[-1].kind != "->":
        return part
    condition, then = _operands(part)
    named = {token.name for token in condition if token.kind == "region"}
    if not (named and named <= {*signals} and is_timeless(condition)):
        return part
    then += [Token("F")] * is_timeless(then)
    no, following, both, implies, always = map(Token, ("!", "X", "&", "->", "G"))
    rises = [*condition, no, *condition, following, both]
    return [*condition, *then, implies, *rises, *then, following, implies, always, both]


def _evaluate(tokens: list[Token], letters: list[ObservedLetter], loop: int) -> _Value:
    stack: list[_Value] = []
    for token in tokens:
        if token.kind == "region":
            name = token.name
            wanted = [name in each.signals or (each.region == name and each.counts) for each in letters]
            barred = [name in each.signals or (each.region == name and not each.changed) for each in letters]
            stack.append(_Value(wanted, barred))
        elif token.kind in ("true", "false"):
            stack.append(_Value(*[[token.kind == "true"] * len(letters)] * 2))
        elif token.kind == "!":
            stack.append(stack.pop().negated())
        elif token.is_binary:
            right = stack.pop()
            stack.append(_combined(token.kind, stack.pop(), right, loop))
        else:
            stack.append(_Value(*(_unary(token, truths, loop) for truths in stack.pop())))
    return stack[0]


def _combined(kind: str, left: _Value, right: _Value, loop: int) -> _Value:
    if kind == "->":
        return _combined("|", left.negated(), right, loop)
    if kind in ("<->", "xor"):
        alike, unlike = (
            _combined("|", _combined("&", left, one, loop), _combined("&", left.negated(), other, loop), loop)
            for one, other in ((right, right.negated()), (right.negated(), right))
        )
        value = _Value(alike.wanted, _negated(unlike.wanted))
        return value if kind == "<->" else value.negated()
    return _Value(*(_binary(kind, one, other, loop) for one, other in zip(left, right, strict=True)))


def _unary(token: Token, operand: Truths, loop: int) -> Truths:
    if token.kind == "G":
        return _negated(_unary(token._replace(kind="F"), _negated(operand), loop))
    if token.kind == "X":
        return _ahead(operand, 1, loop)
    if token.last is None:
        return _ahead(_until([True] * len(operand), operand, loop), token.first, loop)
    # After as many steps as there are positions, the same ones only come round again.
    steps = range(token.first, min(token.last, token.first + len(operand)) + 1)
    shifted = [_ahead(operand, step, loop) for step in steps]
    return [any(truths[position] for truths in shifted) for position in range(len(operand))]


def _binary(kind: str, left: Truths, right: Truths, loop: int) -> Truths:
    if kind in ("U", "W"):
        return _until(left, right, loop, weak=kind == "W")
    if kind in ("R", "M"):
        return _negated(_until(_negated(left), _negated(right), loop, weak=kind == "M"))
    return [(a and b) if kind == "&" else (a or b) for a, b in zip(left, right, strict=True)]


def _until(left: Truths, right: Truths, loop: int, weak: bool = False) -> Truths:
    """The least (if weak, the greatest) solution of u = right | (left & X u)."""
    truths, later = [weak] * len(left), weak
    # One lap backwards settles the cycle's first position, and a second sweep all the others.
    for position in (*reversed(range(loop, len(left))), *reversed(range(len(left)))):
        later = truths[position] = right[position] or (left[position] and later)
    return truths


def _ahead(truths: Truths, steps: int, loop: int) -> Truths:
    count = len(truths)
    return [
        truths[i if i < count else loop + (i - loop) % (count - loop)] for i in range(steps, steps + count)
    ]


def _negated(truths: Truths) -> Truths:
    return [not truth for truth in truths]
