import math
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sensor_msgs.msg import PointCloud2, PointField, Range

from ht_common import Cloud, InputError, Pose
from ht_common.sensing.flattening import Flattening
from ht_common.sensing.messages import bump_frames, to_reading
from ht_common.sensing.transforms import Transform
from ht_common.settings import Robot, SensorSettings

POINTS = np.arange(72.0).reshape(4, 6, 3)
OPTICAL = Transform((0.1, 0.0, 0.3), (-0.5, 0.5, -0.5, 0.5))  # z ahead, x to the right, y down


def message(points=POINTS, kind="<f4", padding=0, **changes):
    rows, columns, _ = points.shape
    size = np.dtype(kind).itemsize
    data = np.pad(points[..., ::-1], ((0, 0), (0, padding), (1, 0))).astype(kind).tobytes()
    fields = [PointField(name=n, offset=size * (3 - i), datatype=6 + size // 4) for i, n in enumerate("xyz")]
    layout = {
        "height": rows,
        "width": columns,
        "point_step": 4 * size,
        "row_step": 4 * size * (columns + padding),
    }
    return PointCloud2(**{"fields": fields, "is_bigendian": ">" in kind, "data": data, **layout, **changes})


def flat(reading):
    return Flattening(Robot(), SensorSettings()).apply(reading).beams(Pose())


@pytest.mark.parametrize("kind", ["<f4", ">f4", "<f8", ">f8"])
@pytest.mark.parametrize("shape, padding", [((4, 6, 3), 0), ((4, 6, 3), 2), ((1, 24, 3), 0)])
def test_any_layout_gives_the_same_points(kind, shape, padding):
    cloud = to_reading(message(POINTS.reshape(shape), kind, padding), Transform(), "c")
    assert np.array_equal(cloud.points, POINTS.reshape(-1, 3))


@pytest.mark.parametrize(
    "changes, cause",
    [
        ({"data": b"1234"}, "4 bytes do not hold"),
        ({"row_step": 5}, "do not hold"),
        ({"width": 2**31}, "may hold 20,000,000 points"),
        ({"fields": []}, "the field x: must be there"),
        ({"fields": [PointField(name="x", offset=14, datatype=7)]}, "beyond the point's 16 bytes"),
        ({"fields": [PointField(name="x", datatype=PointField.INT16)]}, "FLOAT32 or FLOAT64"),
    ],
)
def test_a_malformed_cloud_is_refused_with_its_cause(changes, cause):
    with pytest.raises(InputError, match=cause):
        to_reading(message(**changes), Transform(), "c")


@pytest.mark.parametrize("points", [np.full((4, 6, 3), np.nan), np.zeros((4, 6, 3)), np.zeros((0, 0, 3))])
def test_a_cloud_with_no_point_says_nothing(points):
    assert not flat(to_reading(message(points), OPTICAL, "c")).free.any()


@given(st.binary(min_size=384, max_size=384))
def test_any_bytes_give_a_finite_scan(data):
    assert np.isfinite(flat(to_reading(message(data=data), OPTICAL, "c")).ends).all()


def test_a_huge_cloud_is_thinned():
    assert 20_000 < len(Cloud(np.ones((2000, 2000, 3), np.float32)).points) <= 80_000


@pytest.mark.parametrize("height, met_at", [(0.0, None), (0.1, 2.1), (0.45, 2.1), (0.8, None), (-0.3, 1.1)])
def test_what_is_within_the_robots_height_is_an_obstacle_and_so_is_the_edge_of_a_drop(height, met_at):
    beams = flat(Cloud([(0.0, 0.3 - height, 2.0)], *OPTICAL))
    assert beams.points[:, 0].tolist() == pytest.approx([met_at] if met_at else [], abs=0.01)
    assert beams.free.any() == (height < 0.5)


def test_a_range_sensor_marks_its_cone_or_watches_the_floor():
    def reading(metres, mount):
        return to_reading(Range(field_of_view=0.4, min_range=0.02, max_range=2.0, range=metres), mount, "r")

    beams = reading(1.0, Transform()).beams(Pose())
    assert beams.hit.all() and beams.angles[[0, -1]] == pytest.approx([-0.2, 0.2])
    down = Transform((0.2, 0.0, 0.1), (0.0, math.sin(math.pi / 8), 0.0, math.cos(math.pi / 8)))
    assert not flat(reading(0.14, down)).hit.any()
    assert flat(reading(math.inf, down)).points[:, 0] == pytest.approx([0.3], abs=0.01)


def test_of_the_create_3s_hazards_bumps_and_cliffs_count():
    hazards = [SimpleNamespace(type=kind, header=SimpleNamespace(frame_id=f"f{kind}")) for kind in range(6)]
    assert bump_frames(SimpleNamespace(detections=hazards)) == ["f1", "f2"]
