"""Says why no sequence of regions can satisfy the tasks."""

from collections.abc import Sequence

from ht_planner.logic.automaton import Automaton, States
from ht_planner.logic.product import related
from ht_planner.logic.search import OutOfWork
from ht_planner.logic.synthesis import satisfiable
from ht_planner.logic.tasks import Task, side_by_side
from ht_planner.logic.translation import MOST_CLAUSES
from ht_planner.outcome import Failure, TaskError

_ClauseSoFar = tuple[Automaton, States]
_MOST_BLAMED = 16  # a larger conflict is reported whole, since narrowing it down takes a search a clause


def check_satisfiable(tasks: Sequence[Task], regions: Sequence[str]) -> None:
    """Raise a TaskError that names the clauses in conflict, if no signals would let ``tasks`` be met."""
    if sum(len(task.clauses) for task in tasks) > MOST_CLAUSES:
        raise TaskError(Failure.TOO_COMPLEX, f"would make more than {MOST_CLAUSES} clauses in force")
    try:
        if conflict := _conflict(tasks, regions, hopeful=True):
            raise TaskError(Failure.UNSATISFIABLE, _explain(_narrow(conflict, regions)))
    except OutOfWork:
        raise too_tangled() from None


def can_be_met(tasks: Sequence[Task], regions: Sequence[str], hopeful: bool = False) -> bool:
    """By these regions alone, if the signals stay as they are; or, if ``hopeful``, do whatever helps."""
    try:
        return not _conflict(tasks, regions, hopeful)
    except OutOfWork:
        return False


def _conflict(tasks: Sequence[Task], regions: Sequence[str], hopeful: bool) -> list[_ClauseSoFar]:
    if all(task.met for task in tasks):
        return []
    clauses = list(zip(*side_by_side(tasks, hopeful), strict=True))
    # Most conflicts are among a few clauses, where they are far cheaper to prove.
    groups = [[clause] for clause in clauses if not clause[1]]
    groups += [[clauses[i] for i in group] for group in related([automaton for automaton, _ in clauses])]
    for group in groups if len(groups) == 1 else [*groups, clauses]:
        if not _can_hold(group, regions) and (len(group) == len(clauses) or not _at_rest(group)):
            return group
    return []


def too_tangled() -> TaskError:
    return TaskError(Failure.TOO_COMPLEX, "no plan was found within the search's limit; simplify the task")


def _can_hold(clauses: Sequence[_ClauseSoFar], regions: Sequence[str]) -> bool:
    return satisfiable(
        [automaton for automaton, _ in clauses], tuple(states for _, states in clauses), regions
    )


def _at_rest(clauses: Sequence[_ClauseSoFar]) -> bool:
    return all(automaton.accepts_rest(states, None) for automaton, states in clauses)


def _narrow(conflict: list[_ClauseSoFar], regions: Sequence[str]) -> list[_ClauseSoFar]:
    """Drop each clause without which the rest are still in conflict."""
    for clause in list(conflict) if len(conflict) <= _MOST_BLAMED else ():
        rest = [other for other in conflict if other is not clause]
        if rest and not _at_rest(rest) and not _can_hold(rest, regions):
            conflict = rest
    return conflict


def _explain(conflict: Sequence[_ClauseSoFar]) -> str:
    texts = [f"'{automaton.text}'" for automaton, _ in conflict]
    if len(conflict) > 1:
        shown = ", ".join(texts[:-1][:_MOST_BLAMED]) + (", ..." if len(texts) > _MOST_BLAMED + 1 else "")
        return f"unsatisfiable: {shown} and {texts[-1]} cannot {'both' if len(texts) == 2 else 'all'} be met"
    automaton, states = conflict[0]
    if automaton.initial and not states:
        return f"unsatisfiable: {texts[0]} is broken"
    hint = " (regions are entered one at a time)" if len(automaton.regions) > 1 else ""
    return f"unsatisfiable: no sequence of regions makes {texts[0]} true{hint}"
