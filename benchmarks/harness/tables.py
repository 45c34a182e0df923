"""Results as Markdown."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from statistics import fmean, stdev

from benchmarks.harness.measure import LIMIT, METHODS, OURS, Result
from benchmarks.harness.suites import World

Results = Mapping[World, Mapping[str, Result]]  # by world, then by method

LABELS = {
    OURS: "ours",
    "oriented_field": "oriented field",
    "navigation_function": "navigation function",
    "a_star": "A*",
    "rrt_star": "RRT*",
    "dubins_rrt_star": "non-holonomic RRT*",
    "harmonic_map": "harmonic map",
    "conformal_map": "conformal transformation",
    LIMIT: "shortest",
}

Columns = dict[str, tuple[Callable[[Result], float], int]]  # by title: how to read it, and its decimals

_DRIVING: Columns = {
    "distance, m": (lambda result: result.distance, 2),
    "time, s": (lambda result: result.time, 1),
    "turning, rad": (lambda result: result.turning, 1),
    "oscillation": (lambda result: result.oscillation, 1),
    "clearance, cm": (lambda result: 100 * result.least_clearance, 1),
}
_COSTS: Columns = {
    "planning, s": (lambda result: result.cpu.get("planner", math.nan), 2),
    "a replan, ms": (lambda result: 1000 * _mean(result.replans), 1),
    "control, s": (lambda result: result.cpu.get("controller", math.nan), 2),
    "mapping, s": (lambda result: result.cpu.get("perception", math.nan), 2),
    "all CPU, s": (lambda result: result.cpu.get("step", math.nan), 2),
}
_COMPARED = ("distance, m", "time, s", "turning, rad", "oscillation", "planning, s", "all CPU, s")


def barn_score(result: Result, optimal_time: float) -> float:
    """The challenge's: success × OT / clip(time, 2 OT, 8 OT)."""
    if not result.success:
        return 0.0
    return optimal_time / min(max(result.barn_time, 2 * optimal_time), 8 * optimal_time)


def suite_text(suite: str, results: Results) -> str:
    if suite == "scaling":
        texts = [_scaling(results)]
    else:
        texts = _overview(suite, results)
        if suite in ("rooms", "cluttered", "barn"):
            texts.append(_paired(results))
    failures = [
        f"- {LABELS[method]} failed on {world.name}: {result.reason}"
        for world, runs in results.items()
        for method, result in runs.items()
        if not result.success
    ]
    return "\n\n".join(filter(None, [*texts, "\n".join(failures)]))


def grouped(results: Results) -> dict[tuple[str, str], dict[World, Result]]:
    """By group of worlds and method."""
    groups: dict[tuple[str, str], dict[World, Result]] = {}
    for world, runs in results.items():
        for method, result in runs.items():
            groups.setdefault((world.group, method), {})[world] = result
    return groups


def _overview(suite: str, results: Results) -> list[str]:
    """How each method drove, and what that cost: means of its successful runs, then the worst of all."""
    driving, costs = [], []
    for (group, method), runs in grouped(results).items():
        every, good = list(runs.values()), [result for result in runs.values() if result.success]
        head = ({"world": group} if group else {}) | {"method": LABELS[method]}
        outcome = {
            "success": f"{len(good)}/{len(every)}",
            "collisions": str(sum(result.collisions for result in every)),
        }
        if suite == "barn":
            scores = [barn_score(result, world.optimal_time or 0.0) for world, result in runs.items()]
            outcome["score"] = _number(fmean(scores), 3)
        row = head | (dict.fromkeys(outcome, "") if method == LIMIT else outcome) | _means(_DRIVING, good)
        if suite in ("rooms", "cluttered", "barn"):
            row["worst clearance, cm"] = _number(100 * min(result.least_clearance for result in every), 1)
        driving.append(row)
        row = head | _means(_COSTS, good)
        row["overridden, %"] = _number(
            100 * sum(r.overridden for r in every) / max(sum(r.steps for r in every), 1), 2
        )
        row["worst step p99, ms"] = _number(1000 * max(result.step_p99 for result in every), 1)
        if suite == "buildings":
            row["memory, MB"] = _number(max(result.memory for result in every), 0)
        if method != LIMIT:
            costs.append(row)
    return [_markdown(driving), _markdown(costs)]


def _means(columns: Columns, results: Sequence[Result]) -> dict[str, str]:
    return {title: _number(_mean(map(read, results)), digits) for title, (read, digits) in columns.items()}


def _paired(results: Results) -> str:
    """Ours as a share of each other method's, on the worlds where both succeed."""
    rows = []
    for method in METHODS[1:]:
        pairs = [(runs[OURS], runs[method]) for runs in results.values() if OURS in runs and method in runs]
        pairs = [(ours, other) for ours, other in pairs if ours.success and other.success]
        if len(pairs) > 1:
            row = {"ours ÷": LABELS[method], "worlds": str(len(pairs))}
            for title in _COMPARED:
                read = (_DRIVING | _COSTS)[title][0]
                row[title.split(",")[0]] = _ratio([(read(ours), read(other)) for ours, other in pairs])
            rows.append(row)
    return _markdown(rows)


def _ratio(pairs: Sequence[tuple[float, float]]) -> str:
    """The ratio of the means, ± twice its standard error."""
    ours, theirs = map(fmean, zip(*pairs, strict=True))
    if not theirs > 0.0:
        return ""
    error = stdev(a - b * ours / theirs for a, b in pairs) / math.sqrt(len(pairs)) / theirs
    return f"{ours / theirs:.3f} ± {2 * error:.3f}"


def cost_per_step(results: Iterable[Result], part: str) -> float:
    """Mean milliseconds."""
    return 1000 * _mean(result.cpu[part] / result.steps for result in results if result.steps)


def _scaling(results: Results) -> str:
    rows = []
    for (count, method), runs in grouped(results).items():
        if method != LIMIT:
            every = list(runs.values())
            row = {"obstacles": count, "method": LABELS[method]}
            row["success"] = f"{sum(result.success for result in every)}/{len(every)}"
            for title, part in (
                ("planning", "planner"),
                ("control", "controller"),
                ("mapping", "perception"),
            ):
                row[f"{title}, ms a step"] = _number(cost_per_step(every, part), 2)
            row["step p99, ms"] = _number(1000 * max(result.step_p99 for result in every), 1)
            rows.append(row)
    return _markdown(rows)


def _mean(values: Iterable[float]) -> float:
    return fmean(list(values) or [math.nan])


def _number(value: float, digits: int) -> str:
    return f"{value:.{digits}f}" if math.isfinite(value) else ""


def _markdown(rows: Sequence[Mapping[str, str]]) -> str:
    if not rows:
        return ""
    lines = [list(rows[0]), ["---"] * len(rows[0]), *(list(row.values()) for row in rows)]
    return "\n".join("| " + " | ".join(cells) + " |" for cells in lines)
