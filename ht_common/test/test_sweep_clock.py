from ht_common.sensing.timing import SweepClock
from ht_common.settings import LidarSettings


def last_start(arrivals):
    """Of sweeps of 0.2 s, stamped at whole seconds, which arrive so long after their stamps."""
    clock = SweepClock(LidarSettings())
    starts = [clock.times(t, 0.002, 101, t + late).first - t for t, late in enumerate(arrivals)]
    return round(starts[-1], 6)


def test_end_stamps_are_known_from_the_first_scan_even_if_most_come_late():
    assert last_start([0.01]) == -0.2
    assert last_start([0.01, 0.19, 0.19, 0.19] * 20) == -0.2


def test_one_scan_that_overtakes_the_clock_does_not_shift_the_later_ones():
    assert last_start([0.21] * 30 + [0.0, 0.21]) == 0.0
    assert last_start([0.0] + [0.21] * 30) == 0.0
