"""How the robot moved between two scans, by point-to-line ICP, and in which directions the scans can tell."""

import math
from typing import NamedTuple

import numpy as np

from ht_common.geometry.plane import Floats
from ht_common.kernels.compiled import borrows, kernel

_SPACING, _PATCH = 0.08, 0.15  # m between surface points, and round each for its normal; more when far
_ROUGHEST = 0.025  # m, the deviation of a patch from its line
_GATE, _FITS = 0.3, 0.025  # m to a partner; and off its line, for an inlier
_WIDTHS = (0.15, 0.1, 0.05, 0.03, 0.03, 0.03)  # m, of the robust weight at each iteration
_LEAST_INFORMATION = 4.0  # surface points that face a direction; noise in the normals gives a corridor some


class Match(NamedTuple):
    x: float
    y: float
    theta: float
    inliers: float  # the share of the surface points
    dissent: int  # points that fit the expected motion and not this one, as where much of the scene moves
    support: int  # points that fit this motion clearly better than the expected one
    xx: float  # the information on the shift, in surface points that face each way
    xy: float
    yy: float

    def information_along(self, dx: float, dy: float) -> float:
        return (self.xx * dx * dx + 2 * self.xy * dx * dy + self.yy * dy * dy) / max(dx * dx + dy * dy, 1e-12)


@kernel
def surfaces_of(points: Floats, pitch: float) -> Floats:
    """Rows of x, y and a normal, where returns in the order of the sweep, ``pitch`` apart, lie on a line."""
    rows, count, last = np.empty((len(points), 4)), 0, -1
    for i in range(len(points)):
        x, y = points[i, 0], points[i, 1]
        away = math.sqrt(x * x + y * y)
        if (
            last >= 0
            and (x - points[last, 0]) ** 2 + (y - points[last, 1]) ** 2 < max(_SPACING, away / 30) ** 2
        ):
            continue
        n = sx = sy = xx = xy = yy = 0.0
        for side in (-1, 1):
            k = i + (side > 0)
            while 0 <= k < len(points):
                dx, dy = points[k, 0] - x, points[k, 1] - y
                if dx * dx + dy * dy > max(_PATCH, 3 * pitch * away) ** 2:
                    break
                n, sx, sy, xx, xy, yy = n + 1, sx + dx, sy + dy, xx + dx * dx, xy + dx * dy, yy + dy * dy
                k += side
        least, most, cos, sin = _axes(
            xx / n - (sx / n) ** 2, xy / n - sx * sy / n / n, yy / n - (sy / n) ** 2
        )
        if n >= 4 and least < _ROUGHEST**2 and most > (_PATCH / 3) ** 2:
            rows[count, 0], rows[count, 1], rows[count, 2], rows[count, 3] = x + sx / n, y + sy / n, cos, sin
            count, last = count + 1, i
    return rows[:count]


@kernel
def _axes(xx: float, xy: float, yy: float) -> tuple[float, float, float, float]:
    """A symmetric matrix's eigenvalues, the smaller first, and that one's eigenvector."""
    half, angle = math.hypot((xx - yy) / 2, xy), math.atan2(2 * xy, xx - yy) / 2
    return (xx + yy) / 2 - half, (xx + yy) / 2 + half, -math.sin(angle), math.cos(angle)


@borrows
@kernel
def _residual(
    old: Floats, new: Floats, i: int, x: float, y: float, cos: float, sin: float
) -> tuple[float, float, float, float]:
    """Of a moved point from its partner's line, inf with none; and its derivatives by x, y and the turn."""
    px, py = cos * new[i, 0] - sin * new[i, 1], sin * new[i, 0] + cos * new[i, 1]
    nearest, least = -1, _GATE**2 + 0.001 * (px * px + py * py)
    for k in range(len(old)):
        squared = (px + x - old[k, 0]) ** 2 + (py + y - old[k, 1]) ** 2
        if squared < least:
            nearest, least = k, squared
    nx, ny = old[nearest, 2], old[nearest, 3]
    if (
        nearest < 0
        or abs(nx * (cos * new[i, 2] - sin * new[i, 3]) + ny * (sin * new[i, 2] + cos * new[i, 3])) < 0.7
    ):
        return math.inf, 0.0, 0.0, 0.0
    return nx * (px + x - old[nearest, 0]) + ny * (py + y - old[nearest, 1]), nx, ny, ny * px - nx * py


@borrows
@kernel
def match(
    old: Floats, new: Floats, guess: tuple[float, float, float], expected: tuple[float, float, float]
) -> Match:
    """The pose of ``new`` in the frame of ``old``. Where they cannot tell, it stays as guessed."""
    (x, y, theta), xx, xy, yy, tt = guess, 0.0, 0.0, 0.0, 0.0
    for width in _WIDTHS:
        xx = xy = yy = xt = yt = bx = by = bt = 0.0
        tt, cos, sin = 1e-9, math.cos(theta), math.sin(theta)
        for i in range(len(new)):
            error, nx, ny, lever = _residual(old, new, i, x, y, cos, sin)
            if error < math.inf:
                w = 1.0 / (1.0 + (error / width) ** 2)
                xx, xy, yy = xx + w * nx * nx, xy + w * nx * ny, yy + w * ny * ny
                xt, yt, tt = xt + w * nx * lever, yt + w * ny * lever, tt + w * lever * lever
                bx, by, bt = bx - w * nx * error, by - w * ny * error, bt - w * lever * error
        xx, xy, yy = xx - xt * xt / tt, xy - xt * yt / tt, yy - yt * yt / tt
        bx, by, dx, dy = bx - xt * bt / tt, by - yt * bt / tt, 0.0, 0.0
        weak, strong, ux, uy = _axes(xx, xy, yy)
        for information, ax, ay in ((weak, ux, uy), (strong, -uy, ux)):
            if information > _LEAST_INFORMATION + 0.02 * strong:
                dx, dy = (
                    dx + ax * (ax * bx + ay * by) / information,
                    dy + ay * (ax * bx + ay * by) / information,
                )
        x, y, theta = x + dx, y + dy, theta + (bt - xt * dx - yt * dy) / tt
    inliers = dissent = support = 0
    for i in range(len(new)):
        fits = _FITS + 0.003 * math.hypot(new[i, 0], new[i, 1])
        error = abs(_residual(old, new, i, x, y, math.cos(theta), math.sin(theta))[0])
        cos, sin = math.cos(expected[2]), math.sin(expected[2])
        if_expected = abs(_residual(old, new, i, expected[0], expected[1], cos, sin)[0])
        inliers += error < fits
        dissent += error > 2 * fits and if_expected < fits
        support += error < fits < if_expected - error < math.inf
    return Match(x, y, theta, inliers / len(new) * (tt > _LEAST_INFORMATION), dissent, support, xx, xy, yy)
