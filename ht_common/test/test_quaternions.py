import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation, Slerp

from ht_common.geometry import quaternions

turns = st.tuples(*[st.floats(-1, 1)] * 4).filter(lambda q: math.hypot(*q) > 0.1).map(quaternions.unit)


@given(turns, turns, st.floats(0, 1))
def test_they_agree_with_scipy(p, q, share):
    both, vector = Rotation.from_quat([p, q]), (0.3, -2.0, 1.0)
    assert quaternions.rotate(quaternions.times(p, q), vector) == pytest.approx(
        (both[0] * both[1]).apply(vector), abs=1e-9
    )
    if (both[0].inv() * both[1]).magnitude() < 3.1:  # else either way round is the shorter
        expected = Slerp([0, 1], both)(share).apply(vector)
        assert quaternions.rotate(quaternions.slerp(p, q, share), vector) == pytest.approx(expected, abs=1e-7)
