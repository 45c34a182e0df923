"""A prefix of regions to enter, and for a patrol a cycle to repeat after it (the paper's equation 6)."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from ht_planner.motion import Stop

NO_WAY = "no way to"


class PlanStep(NamedTuple):
    """The way to one stop of a plan."""

    region: str
    cost: float  # infinite while there is no way
    avoid: frozenset[str]  # the regions kept out of


@dataclass(frozen=True)
class Plan:
    """What is left to do. Costs are metres, turns included, on the map as it was at the last review."""

    prefix: tuple[str, ...] = ()
    cycle: tuple[str, ...] = ()  # empty unless the task is a patrol
    cost: float = 0.0  # of the prefix; infinite while one of its legs has no way
    cycle_cost: float = 0.0
    optimal: bool = True  # False if the search was cut short, so that a cheaper plan may exist
    legs: tuple[PlanStep, ...] = ()  # those of the prefix, then those of the cycle
    awaits_signal: bool = False

    def __str__(self) -> str:
        steps = [f"go to {', then '.join(self.prefix)} ({_length(self.cost)})"] if self.prefix else []
        if self.cycle:
            steps.append(f"repeat {', '.join(self.cycle)} for ever ({_length(self.cycle_cost, ' a lap')})")
        steps += ["wait for a signal"] * (self.awaits_signal and not self.cycle)
        return "; then ".join(steps) or "stand still"


class Itinerary(NamedTuple):
    """A plan's stops, each with the regions to keep out of on the way there."""

    prefix: tuple[Stop, ...] = ()
    cycle: tuple[Stop, ...] = ()  # it ends where the prefix does
    optimal: bool = True
    awaits_signal: bool = False  # the stops are only what can be done until one changes

    @property
    def stops(self) -> tuple[Stop, ...]:
        return self.prefix + self.cycle


def _length(cost: float, per: str = "") -> str:
    return f"{cost:.1f} m{per}" if cost < math.inf else "part of the way is shut"


def keeping_out(avoid: frozenset[str]) -> str:
    return f", keeping out of {', '.join(sorted(avoid))}" if avoid else ""


def no_way_to(region: str, avoid: frozenset[str]) -> str:
    return f"{NO_WAY} {region}{keeping_out(avoid)}"
