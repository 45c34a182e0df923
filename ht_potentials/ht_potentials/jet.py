"""Forward-mode differentiation to second order in (x, y), for use inside kernels."""

import math
import operator
from collections.abc import Callable
from typing import Any, NamedTuple

from ht_common.kernels.compiled import kernel, numba


class Jet(NamedTuple):
    """A value with its exact first and second derivatives. Arithmetic carries them along."""

    value: float
    dx: float
    dy: float
    dxx: float
    dxy: float
    dyy: float

    def __add__(self, other: "Jet | float") -> "Jet":  # type: ignore[override]
        return _sum(self, other) if isinstance(other, Jet) else _shifted(self, other)

    def __sub__(self, other: "Jet | float") -> "Jet":
        return self + other * -1.0

    def __mul__(self, other: "Jet | float") -> "Jet":  # type: ignore[override]
        return _product(self, other) if isinstance(other, Jet) else _scaled(self, other)

    def __truediv__(self, other: "Jet | float") -> "Jet":
        return self * (power(other, -1.0) if isinstance(other, Jet) else 1.0 / other)


@kernel
def constant(value: float) -> Jet:
    return Jet(value, 0.0, 0.0, 0.0, 0.0, 0.0)


@kernel
def variables(x: float, y: float) -> tuple[Jet, Jet]:
    return Jet(x, 1.0, 0.0, 0.0, 0.0, 0.0), Jet(y, 0.0, 1.0, 0.0, 0.0, 0.0)


@kernel
def partials(a: Jet) -> tuple[Jet, Jet]:
    """∂a/∂x and ∂a/∂y, each exact to first order only."""
    return Jet(a.dx, a.dxx, a.dxy, 0.0, 0.0, 0.0), Jet(a.dy, a.dxy, a.dyy, 0.0, 0.0, 0.0)


@kernel
def chain(a: Jet, value: float, slope: float, curvature: float) -> Jet:
    """f(a), given f, f′ and f″ at a's value."""
    return Jet(
        value,
        slope * a.dx,
        slope * a.dy,
        slope * a.dxx + curvature * a.dx * a.dx,
        slope * a.dxy + curvature * a.dx * a.dy,
        slope * a.dyy + curvature * a.dy * a.dy,
    )


@kernel
def compose(f: Jet, u: Jet, v: Jet) -> Jet:
    """f(u, v), where f holds its derivatives with respect to u and v."""
    uxx, uxy, uyy = u.dx * u.dx, u.dx * u.dy, u.dy * u.dy
    vxx, vxy, vyy = v.dx * v.dx, v.dx * v.dy, v.dy * v.dy
    return Jet(
        f.value,
        f.dx * u.dx + f.dy * v.dx,
        f.dx * u.dy + f.dy * v.dy,
        f.dx * u.dxx + f.dy * v.dxx + f.dxx * uxx + f.dyy * vxx + 2.0 * f.dxy * u.dx * v.dx,
        f.dx * u.dxy + f.dy * v.dxy + f.dxx * uxy + f.dyy * vxy + f.dxy * (u.dx * v.dy + u.dy * v.dx),
        f.dx * u.dyy + f.dy * v.dyy + f.dxx * uyy + f.dyy * vyy + 2.0 * f.dxy * u.dy * v.dy,
    )


@kernel
def power(a: Jet, exponent: float) -> Jet:
    """For a positive ``a``."""
    value = a.value**exponent
    slope = exponent * value / a.value
    return chain(a, value, slope, (exponent - 1.0) * slope / a.value)


@kernel
def norm(a: Jet, b: Jet) -> Jet:
    square = _sum(_product(a, a), _product(b, b))
    root = math.sqrt(square.value)
    return chain(square, root, 0.5 / root, -0.25 / (root * square.value))


@kernel
def angle(x: Jet, y: Jet) -> Jet:
    """The direction of the vector (x, y), exact to first order only."""
    square = x.value * x.value + y.value * y.value
    dx, dy = (x.value * y.dx - y.value * x.dx) / square, (x.value * y.dy - y.value * x.dy) / square
    return Jet(math.atan2(y.value, x.value), dx, dy, 0.0, 0.0, 0.0)


@kernel
def unit_vector(direction: Jet) -> tuple[Jet, Jet]:
    cos, sin = math.cos(direction.value), math.sin(direction.value)
    return chain(direction, cos, -sin, -cos), chain(direction, sin, cos, -sin)


@kernel
def _sum(a: Jet, b: Jet) -> Jet:
    return Jet(a.value + b.value, a.dx + b.dx, a.dy + b.dy, a.dxx + b.dxx, a.dxy + b.dxy, a.dyy + b.dyy)


@kernel
def _shifted(a: Jet, b: float) -> Jet:
    return Jet(a.value + b, a.dx, a.dy, a.dxx, a.dxy, a.dyy)


@kernel
def _scaled(a: Jet, b: float) -> Jet:
    return Jet(a.value * b, a.dx * b, a.dy * b, a.dxx * b, a.dxy * b, a.dyy * b)


@kernel
def _product(a: Jet, b: Jet) -> Jet:
    return Jet(
        a.value * b.value,
        a.dx * b.value + a.value * b.dx,
        a.dy * b.value + a.value * b.dy,
        a.dxx * b.value + 2.0 * a.dx * b.dx + a.value * b.dxx,
        a.dxy * b.value + a.dx * b.dy + a.dy * b.dx + a.value * b.dxy,
        a.dyy * b.value + 2.0 * a.dy * b.dy + a.value * b.dyy,
    )


def _teach_numba(operation: Any, with_jet: Callable[..., Jet], with_float: Callable[..., Jet]) -> None:
    def is_jet(kind: Any) -> bool:
        return getattr(kind, "instance_class", None) is Jet

    def choose(a, b):  # type: ignore[no-untyped-def]  # numba wants the lambdas' own signature
        if not is_jet(a):
            return None
        return with_jet if is_jet(b) else with_float

    # Machine code is linked by name, and another process may have compiled the other operations.
    with_jet.__qualname__ = with_float.__qualname__ = f"jet_{operation.__name__}"
    numba.extending.overload(operation, jit_options={"error_model": "numpy"})(choose)


_teach_numba(operator.add, lambda a, b: _sum(a, b), lambda a, b: _shifted(a, b))
_teach_numba(operator.sub, lambda a, b: _sum(a, _scaled(b, -1.0)), lambda a, b: _shifted(a, -b))
_teach_numba(operator.mul, lambda a, b: _product(a, b), lambda a, b: _scaled(a, b))
_teach_numba(operator.truediv, lambda a, b: _product(a, power(b, -1.0)), lambda a, b: _scaled(a, 1.0 / b))
