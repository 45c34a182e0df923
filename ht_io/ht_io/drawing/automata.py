"""Pictures of a task's automata, one for each clause."""

import json
import textwrap
from collections.abc import Sequence
from pathlib import Path

import networkx as nx
import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle

from ht_common.errors import InputError
from ht_common.geometry.plane import Floats
from ht_io.drawing import layers
from ht_io.drawing.fonts import fonts_for
from ht_io.outputs import replacing
from ht_planner.logic.automaton import OTHER, Automaton
from ht_planner.logic.clause import Clause

_MOST_STATES = 24  # of one clause; past this, and past so many clauses, a picture cannot be read
_MOST_CLAUSES = 24
_RADIUS = 0.16  # of a state, where states stand 1 apart
_INCHES_A_STATE = 1.3
_KEY = "A run must take every mark {n} again and again. Double circles lie on loops that do."


def draw_automata(path: Path, clauses: Sequence[Clause]) -> None:
    """Write a picture, or Graphviz text if ``path`` ends in .dot."""
    suffix = path.suffix.lower()
    if suffix not in (".png", ".svg", ".pdf", ".dot"):
        raise InputError("must end in .png, .svg, .pdf or .dot", str(path))
    automata, graphs = [clause.whole for clause in clauses], [_graph(clause) for clause in clauses]
    if suffix != ".dot" and (len(graphs) > _MOST_CLAUSES or max(map(len, graphs)) > _MOST_STATES):
        raise InputError("the automata are too large for a picture; ask for a .dot file", str(path))
    text = "".join(automaton.text for automaton in automata) * (suffix != ".dot")
    with replacing(path) as draft, rc_context({"text.parse_math": False}), fonts_for(text):
        if suffix == ".dot":
            draft.write_text(_dot(automata, graphs), encoding="utf-8")
        else:
            _figure(automata, graphs).savefig(draft, dpi=120, bbox_inches="tight")


def _graph(clause: Clause) -> "nx.DiGraph[int]":
    """The states that a word can reach, nearest first, with a label on each edge."""
    letters: dict[tuple[int, int], dict[int, list[int]]] = {}
    for state, letter, to, marks in clause.whole.transitions():
        if letter % clause.alphabet.places in clause.whole.entries:
            letters.setdefault((state, to), {}).setdefault(marks, []).append(letter)
    whole: nx.DiGraph[int] = nx.DiGraph(list(letters))
    whole.add_node(0)
    graph: nx.DiGraph[int] = nx.DiGraph(nx.empty_graph(nx.bfs_tree(whole, 0)))
    for (state, to), by_marks in letters.items():
        if state in graph:
            graph.add_edge(state, to, label="\n".join(_label(clause, *each) for each in by_marks.items()))
    return graph


def _label(clause: Clause, marks: int, letters: list[int]) -> str:
    """The regions of an edge, after the values of the signals where those matter."""
    automaton, alphabet = clause.whole, clause.alphabet
    texts = {}
    for bits, offset in enumerate(alphabet.offsets):
        if places := {letter - offset for letter in letters} & {*automaton.entries}:
            named = [
                name for name in automaton.regions if (automaton.letter(name) in places) != (OTHER in places)
            ]
            values = " ".join(
                f"{'' if bits >> i & 1 else '!'}{name}" for i, name in enumerate(alphabet.signals)
            )
            texts[values] = (
                ", ".join(named) if OTHER not in places else f"all but {', '.join(named)}" if named else "any"
            )
    if len(texts) == len(alphabet.offsets) and len({*texts.values()}) == 1:
        text = next(iter(texts.values()))
    else:
        text = "; ".join(f"[{values}] {regions}" for values, regions in texts.items())
    numbers = [str(i + 1) for i in range(marks.bit_length()) if marks >> i & 1]
    return f"{text} {{{','.join(numbers)}}}" if numbers else text


def _labels(graph: "nx.DiGraph[int]") -> list[tuple[tuple[int, int], str]]:
    return [(edge, graph.edges[edge]["label"]) for edge in graph.edges]


def _dot(automata: Sequence[Automaton], graphs: Sequence["nx.DiGraph[int]"]) -> str:
    def quoted(text: str) -> str:
        return json.dumps(text, ensure_ascii=False)

    lines = ["digraph task {", "  rankdir=LR;"]
    for i, (automaton, graph) in enumerate(zip(automata, graphs, strict=True)):
        lines += [f"  subgraph cluster_{i} {{", f"    label={quoted(automaton.text)};"]
        lines += [f"    start_{i} [shape=point];", f"    start_{i} -> s{i}_0;"]
        for number, state in enumerate(graph):
            shape = "doublecircle" if state in automaton.recurrent else "circle"
            lines.append(f"    s{i}_{state} [label={number}, shape={shape}];")
        lines += [f"    s{i}_{a} -> s{i}_{b} [label={quoted(text)}];" for (a, b), text in _labels(graph)]
        lines.append("  }")
    return "\n".join([*lines, "}\n"])


def _figure(automata: Sequence[Automaton], graphs: Sequence["nx.DiGraph[int]"]) -> Figure:
    """Each automaton's states in a row, with edges that lead on above it and those that lead back below."""
    width = max(4, *map(len, graphs))
    spans = [[list(graph).index(b) - list(graph).index(a) for a, b in graph.edges] or [0] for graph in graphs]
    limits = [(min(-0.35, _rise(min(each)) - 0.2), max(0.65, _rise(max(each)) + 0.25)) for each in spans]
    heights = [top - bottom for bottom, top in limits]
    figure = Figure(
        figsize=(_INCHES_A_STATE * width, _INCHES_A_STATE * sum(heights) + 0.4 * len(graphs)),
        layout="constrained",
    )
    panels = figure.subplots(len(graphs), height_ratios=heights, squeeze=False)[:, 0]
    for axes, automaton, graph, ylim in zip(panels, automata, graphs, limits, strict=True):
        axes.set(xlim=(-0.5, width - 0.5), ylim=ylim, aspect="equal", anchor="W")
        axes.set_axis_off()
        axes.set_title(textwrap.shorten(automaton.text, 14 * width, placeholder=" ..."), loc="left", size=11)
        _draw_states(axes, automaton, graph)
    figure.supxlabel(_KEY, size=8, color=layers.MUTED)
    return figure


def _rise(span: int) -> float:
    """How far from the row an edge arches, if it passes over so many states."""
    return 0.0 if span == 1 else float(np.sign(span)) * (0.3 * abs(span) + 0.2 * (span > 0))


def _draw_states(axes: Axes, automaton: Automaton, graph: "nx.DiGraph[int]") -> None:
    place = {state: x for x, state in enumerate(graph)}
    for state, x in place.items():
        for radius in (_RADIUS, 0.8 * _RADIUS)[: 1 + (state in automaton.recurrent)]:
            axes.add_patch(Circle((x, 0), radius, facecolor="white", edgecolor=layers.INK, zorder=3))
        axes.text(x, 0, str(x), ha="center", va="center", size=9, zorder=4)
    _draw_edge(axes, np.linspace(-0.45, 0, 60), np.zeros(60), "")
    along = np.linspace(0, 1, 200)
    for (state, to), label in _labels(graph):
        x, span = place[state], place[to] - place[state]
        if span == 0:
            turn = 2 * np.pi * along
            _draw_edge(axes, x - 0.09 * np.sin(turn), 0.18 * (1 - np.cos(turn)), label)
        else:
            _draw_edge(axes, x + span * along, _rise(span) * 4 * along * (1 - along), label)


def _draw_edge(axes: Axes, xs: Floats, ys: Floats, label: str) -> None:
    """A curve between the centres of two states, with its arrowhead on the second's rim."""
    tip = int(np.flatnonzero(np.hypot(xs - xs[-1], ys - ys[-1]) >= _RADIUS)[-1])
    axes.plot(xs[:tip], ys[:tip], color=layers.MUTED, linewidth=1)
    head = {"arrowstyle": "-|>", "color": layers.MUTED, "shrinkA": 0, "shrinkB": 0}
    axes.annotate("", (xs[tip], ys[tip]), (xs[tip - 6], ys[tip - 6]), arrowprops=head)
    x, y = xs[len(xs) // 2], ys[len(ys) // 2]
    axes.text(
        x,
        y + (0.02 if y >= 0 else -0.03),
        label,
        ha="center",
        va="bottom" if y >= 0 else "top",
        size=8,
        color=layers.REGION,
    )
