"""A mission of each kind that the soak test has found to fail."""

import pytest
from benchmarks.soak.run import outcome_of

CAUSES = {
    "a patrol between near places is no stall": (941, "patrolled"),
    "nothing is inferred in the part of a blind ring that the body fills": (1625, "succeeded"),
    "an oblong robot does not run past its stop into a corner": (1246, "succeeded"),
    "a large robot that is near its stop, but barely inside, has not arrived": (308, "succeeded"),
    "a manoeuvre too short to drive is not planned again and again": (326, "succeeded"),
}


@pytest.mark.parametrize(("seed", "outcome"), CAUSES.values(), ids=CAUSES)
def test_the_mission_is_carried_out(seed, outcome):
    assert outcome_of(seed) == outcome
