import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from ht_common import InputError, Squircle
from ht_common.geometry.squircle import any_box_within, boxes_of

lengths = st.floats(0.02, 12.0)
shapes = st.builds(
    Squircle,
    center=st.tuples(st.floats(-50, 50), st.floats(-50, 50)),
    size=st.tuples(lengths, lengths),
    theta=st.floats(-4, 4),
    kappa=st.floats(0, 1) | st.sampled_from([0.0, 0.99, 0.9999, 1.0]),
)


def true_outline(shape):
    angles = np.linspace(0, 2 * np.pi, 8000, endpoint=False)
    rays = np.column_stack((np.cos(angles), np.sin(angles))) * shape.size
    return shape.pose.to_world(rays / shape.gauge(shape.pose.to_world(rays))[:, None])


@given(shapes, st.floats(0, 0.6))
def test_inflated_outline_holds_the_true_offset_and_little_more(shape, offset):
    outline, truth = shape.outline(offset, 0.005), true_outline(shape)
    assert shapely.Polygon(outline).is_valid
    assert shapely.Polygon(outline).buffer(1e-5).covers(shapely.Polygon(truth))
    assert shapely.LinearRing(outline).distance(shapely.MultiPoint(truth[::5])) >= offset - 1e-5
    assert shapely.distance(shapely.Polygon(truth), shapely.points(outline)).max() <= offset + 0.0055


@given(shapes)
def test_distance_is_zero_on_the_outline_and_negative_inside(shape):
    assert np.abs(shape.distance(true_outline(shape)[::40])).max() < 3e-4
    assert shape.distance(shape.center)[0] == pytest.approx(-min(shape.size) / 2, abs=3e-4)


@given(shapes, st.floats(-8, 8), st.floats(-8, 8))
def test_a_point_is_as_near_to_a_shape_s_box_as_to_its_rectangle(shape, along, across):
    points = shape.pose.to_world(np.array([[along, across]]))
    half = np.divide(shape.size, 2)
    gap = shapely.box(*-half, *half).distance(shapely.Point(along, across))
    assert any_box_within(boxes_of([shape]), points, gap + 1e-6)
    assert gap < 2e-6 or not any_box_within(boxes_of([shape]), points, gap - 1e-6)


@pytest.mark.parametrize("bad", [{"size": (0, 1)}, {"kappa": 1.1}, {"center": (float("nan"), 0)}])
def test_impossible_shapes_are_refused(bad):
    with pytest.raises(InputError):
        Squircle(**{"center": (0, 0), "size": (1, 1), **bad})
