"""Random formulas, and a decision procedure for them that shares nothing with the planner or Spot."""

import itertools
import random
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import networkx as nx

from ht_sim.ltl import holds
from ht_sim.ltl_syntax import parse

_PATTERNS = (
    "F {0}",
    "F({0} & F {1})",
    "F({0} & F({1} & F {2}))",
    "F({0} | {1})",
    "G !{0}",
    "!{0} U {1}",
    "F({0} & X {1})",
    "F({0} & (!{1} U {2}))",
    "G({0} -> F {1})",
    "G({0} -> X {1})",
    "G({0} -> X(!{1} U {2}))",
    "G F {0} & G F {1}",
    "F G !{0}",
)


_REACTIONS = (
    "G({s} -> F {0})",
    "G({s} -> !{0})",
    "G({s} -> (!{0} U {1}))",
    "!{0} U {s}",
    "{s} -> {0}",
    "{s} -> F({0} & F {1})",
    "F({0} & F({s} & F {1}))",
    "F({0} & {s})",
    "F({s} & F({0} | {1}))",
    "G(({s} & !{t}) -> F {0})",
)


class Tree(NamedTuple):
    """An operator and its operands; or, with none, a region."""

    symbol: str
    operands: tuple["Tree", ...] = ()

    def __str__(self) -> str:
        if len(self.operands) == 2:
            return f"({self.operands[0]} {self.symbol} {self.operands[1]})"
        return f"{self.symbol} {self.operands[0]}" if self.operands else self.symbol

    def parts(self) -> Iterator["Tree"]:
        """Every subformula, operands first."""
        for operand in self.operands:
            yield from operand.parts()
        yield self


def random_formula(rng: random.Random, regions: Sequence[str]) -> str:
    """Half are two or three of the patterns that people write, and half are arbitrary trees."""
    if rng.random() < 0.5:
        patterns = rng.sample(_PATTERNS, rng.choice((2, 2, 3)))
        return " & ".join(f"({pattern.format(*rng.sample(regions, 3))})" for pattern in patterns)
    # Most trees alone are met by standing still, so each is paired with a visit.
    return f"{_random_tree(rng, regions, rng.randint(3, 7))} & F {rng.choice(regions)}"


def random_reactive_formula(rng: random.Random, regions: Sequence[str], signals: Sequence[str]) -> str:
    """A formula of regions and one or two rules about signals; or, one time in four, a tree over both."""
    if rng.random() < 0.25:
        return f"{_random_tree(rng, [*regions, *signals], rng.randint(3, 6))} & F {rng.choice(regions)}"
    rules = (
        pattern.format(*rng.sample(regions, 2), **dict(zip("st", rng.sample(signals, 2), strict=True)))
        for pattern in rng.sample(_REACTIONS, rng.choice((1, 2)))
    )
    return " & ".join([random_formula(rng, regions), *(f"({rule})" for rule in rules)])


def _random_tree(rng: random.Random, regions: Sequence[str], operators: int) -> Tree:
    if operators == 0:
        return Tree(rng.choice(regions))
    if rng.random() < 0.5:
        return Tree(rng.choice("!XFFGG"), (_random_tree(rng, regions, operators - 1),))
    left = rng.randrange(operators)
    symbol = rng.choice(("&", "&", "|", "->", "<->", "U", "U", "R", "W", "M"))
    return Tree(symbol, (_random_tree(rng, regions, left), _random_tree(rng, regions, operators - 1 - left)))


def can_be_met(formula: str, regions: Sequence[str], first: str | None = None) -> bool:
    """Whether any word satisfies ``formula``, if it starts with ``first``. Exact, by the textbook tableau.

    A node is a letter and, for each temporal subformula, a guess at its truth in the next position.
    """
    tree = _tree(formula)
    if first is None and holds(formula, []):
        return True
    temporal = list(dict.fromkeys(part for part in tree.parts() if part.symbol in tuple("XFGURWM")))
    graph: nx.DiGraph[object] = nx.DiGraph()
    starts: list[object] = []
    kept: dict[object, set[Tree]] = {}
    for letter, guess in itertools.product(regions, itertools.product((False, True), repeat=len(temporal))):
        truth = _truths(tree, letter, dict(zip(temporal, guess, strict=True)))
        shown = tuple(truth[part.operands[0] if part.symbol == "X" else part] for part in temporal)
        graph.add_edges_from([(shown, (letter, guess)), ((letter, guess), guess)])
        kept[letter, guess] = {part for part in temporal if _promise_kept(part, truth)}
        if truth[tree] and first in (None, letter):
            starts.append((letter, guess))
    reached = graph.subgraph(node for layer in nx.bfs_layers(graph, starts) for node in layer)
    return any(
        len(loop) > 1 and set().union(*(kept.get(node, ()) for node in loop)) == set(temporal)
        for loop in nx.strongly_connected_components(reached)
    )


def _tree(formula: str) -> Tree:
    stack: list[Tree] = []
    for token in parse(formula, None):
        if token.kind == "region":
            stack.append(Tree(token.name))
        else:
            operands = [stack.pop() for _ in range(1 + token.is_binary)]
            stack.append(Tree(token.kind, tuple(reversed(operands))))
    return stack[0]


def _truths(tree: Tree, letter: str, later: dict[Tree, bool]) -> dict[Tree, bool]:
    truth: dict[Tree, bool] = {}
    for part in tree.parts():
        if not part.operands:
            truth[part] = part.symbol == letter
            continue
        a, b, then = truth[part.operands[0]], truth[part.operands[-1]], later.get(part, False)
        truth[part] = {
            **{"!": not a, "&": a and b, "|": a or b, "->": b or not a, "<->": a == b},
            **{"X": then, "F": a or then, "G": a and then},
            **dict.fromkeys("UW", b or (a and then)),
            **dict.fromkeys("RM", b and (a or then)),
        }[part.symbol]
    return truth


def _promise_kept(part: Tree, truth: dict[Tree, bool]) -> bool:
    """A true F, U or M, and a false G, R or W, cannot put off their reason for ever."""
    a, b, now = truth[part.operands[0]], truth[part.operands[-1]], truth[part]
    return {
        "X": True,
        **dict.fromkeys("FU", b or not now),
        "M": (a and b) or not now,
        **dict.fromkeys("GR", now or not b),
        "W": now or not (a or b),
    }[part.symbol]
