"""The two graph searches that automata need. networkx has them, but would cost the planner's node 15 MB."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping

Edge = tuple[int, int]


def leading_to(edges: Iterable[Edge], goals: Iterable[int]) -> set[int]:
    """The goals, and every node with a path to one."""
    before, found = _neighbours((to, node) for node, to in edges), set[int]()
    return {node for goal in goals for node in _finishing(before, goal, found)}


def strong_components(edges: Iterable[Edge]) -> list[set[int]]:
    """The largest sets in which every node has a path to every other, by Kosaraju's two passes."""
    edges = list(edges)
    after, before = _neighbours(edges), _neighbours((to, node) for node, to in edges)
    seen, placed = set[int](), set[int]()
    order = [node for root in list(after) for node in _finishing(after, root, seen)]
    return [set(_finishing(before, root, placed)) for root in reversed(order) if root not in placed]


def _neighbours(edges: Iterable[Edge]) -> dict[int, list[int]]:
    found = defaultdict(list)
    for node, to in edges:
        found[node].append(to)
    return found


def _finishing(neighbours: Mapping[int, list[int]], root: int, seen: set[int]) -> Iterator[int]:
    """The nodes not yet ``seen``, as a depth-first search from ``root`` finishes with them."""
    stack = [] if root in seen else [(root, iter(neighbours.get(root, ())))]
    seen.add(root)
    while stack:
        if (node := next((each for each in stack[-1][1] if each not in seen), None)) is None:
            yield stack.pop()[0]
        else:
            seen.add(node)
            stack.append((node, iter(neighbours.get(node, ()))))
