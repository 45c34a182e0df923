"""Rotations as (x, y, z, w). For one at a time, scipy's are many times slower, and slow to import."""

import math

Quaternion = tuple[float, float, float, float]
Vector = tuple[float, float, float]


def unit(q: Quaternion) -> Quaternion:
    length = math.hypot(*q)
    return (q[0] / length, q[1] / length, q[2] / length, q[3] / length)


def inverse(q: Quaternion) -> Quaternion:
    """Of a unit quaternion."""
    return (-q[0], -q[1], -q[2], q[3])


def times(p: Quaternion, q: Quaternion) -> Quaternion:
    (a, b, c, d), (x, y, z, w) = p, q
    return (
        d * x + a * w + b * z - c * y,
        d * y + b * w + c * x - a * z,
        d * z + c * w + a * y - b * x,
        d * w - a * x - b * y - c * z,
    )


def rotate(q: Quaternion, vector: Vector) -> Vector:
    return times(times(q, (*vector, 0.0)), inverse(q))[:3]


def slerp(start: Quaternion, end: Quaternion, share: float) -> Quaternion:
    """``share`` of the shorter turn between two unit quaternions."""
    x, y, z, w = times(inverse(start), end)
    if (sine := math.hypot(x, y, z)) == 0.0:
        return start
    half = share * math.copysign(math.atan2(sine, abs(w)), w)
    scale = math.sin(half) / sine
    return times(start, (scale * x, scale * y, scale * z, math.cos(half)))
