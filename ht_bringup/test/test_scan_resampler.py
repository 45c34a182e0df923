import math

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from sensor_msgs.msg import LaserScan

from ht_bringup.ros.scan_resampler import Fan, resampled


def scan(first, beams, span):
    """Each range is 10 more than the cosine of its direction."""
    step = span / beams
    ranges = 10 + np.cos(first + step * np.arange(beams))
    return LaserScan(angle_min=first, angle_increment=step, ranges=ranges.tolist())


@given(st.floats(-0.05, 0.05), st.integers(200, 460), st.sampled_from([6.2, math.tau, -math.tau, 4.7]))
def test_every_scan_has_the_count_that_karto_derives_from_the_first(first, beams, span):
    fan = Fan.like(scan(0.01, 230, span))
    result = resampled(scan(first, beams, span), fan)
    assert (
        len(result.ranges)
        == fan.beams
        == round((result.angle_max - result.angle_min) / result.angle_increment) + 1
    )
    errors = np.array(result.ranges) - 10 - np.cos(fan.first + fan.step * np.arange(fan.beams))
    assert np.nanmax(np.abs(errors)) < 0.02
    assert np.isnan(errors).sum() <= 5
