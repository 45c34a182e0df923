"""The harmonic potential of the point world, and the two rotations that orient its flow."""

import math
from typing import NamedTuple

from ht_common.geometry.plane import Floats
from ht_common.kernels.compiled import borrows, kernel
from ht_potentials.jet import Jet, angle, chain, constant, norm, unit_vector
from ht_potentials.transforms import hull_edge

# Any rotation short of a right angle still descends the potential.
_WIDEST_ROTATION = math.radians(80.0)
# 1 gives the paper's dipole, whose curves still bend at the goal. With 2 they straighten out.
_DIPOLE_GAIN = 2.0
_WALL_REACH = 0.2  # of the distance to the goal


class Goal(NamedTuple):
    """What a field needs besides the forest. No map moves the goal or its surroundings."""

    x: float
    y: float
    heading: float
    orienting_range: float  # m from the goal over which the flow is turned; 0 for not at all
    charge: float  # 1/K, the weight of each point obstacle; all together weigh less than 1
    bow: float  # how strongly the flow is turned away from the boundary
    length: float  # m; the potential is 0 at about this distance from the goal


@borrows
@kernel
def potential(points: Floats, goal: Goal, x: Jet, y: Jet) -> tuple[Jet, Jet, Jet]:
    """φ = ln‖p − goal‖² − Σ ln‖p − pointᵢ‖² / K, in units of ``goal.length``, and ∂φ/∂p.

    The paper's equation 2. Exact to first order only.
    φ is the real part of an analytic function, whose derivatives are sums.
    """
    here = complex(x.value, y.value)
    value, first, second = 0.0, 0j, 0j
    for i in range(-1, len(points)):
        source = complex(goal.x, goal.y) if i < 0 else complex(points[i, 0], points[i, 1])
        weight = 1.0 if i < 0 else -goal.charge
        offset = here - source
        square = max(offset.real**2 + offset.imag**2, 1e-60)
        inverse = offset.conjugate() * (1.0 / square)
        value += weight * math.log(square / goal.length**2)
        first += 2.0 * weight * inverse
        second -= 2.0 * weight * inverse * inverse
    x, y = x - x.value, y - y.value
    return (
        x * first.real - y * first.imag + value,
        x * second.real - y * second.imag + first.real,
        x * -second.imag - y * second.real - first.imag,
    )


@borrows
@kernel
def oriented_flow(hull: Floats, goal: Goal, x: Jet, y: Jet, value: Jet, slope_x: Jet, slope_y: Jet) -> Jet:
    """The direction of −∇φ, turned first toward the goal (θ₁) and then into a dipole (θ₂).

    The paper's equations 21 to 23.
    """
    downhill = angle(slope_x * -1.0, slope_y * -1.0)
    rotation = _away_from_walls(hull, goal, x, y, downhill) if goal.bow > 0.0 else constant(0.0)
    if goal.orienting_range > 0.0:
        bearing = angle(constant(goal.x) - x, constant(goal.y) - y)
        # s_d: 1 at the goal, 0 on every boundary. e^φ is about the squared distance to the goal.
        level = math.exp(min(value.value, 50.0)) * (goal.length / goal.orienting_range) ** 2
        fade = math.exp(-level)
        nearness = chain(value, fade, -level * fade, 0.0)
        two_steps = _wrapped(bearing - downhill) + _wrapped(bearing - goal.heading) * _DIPOLE_GAIN
        rotation = rotation + nearness * (two_steps - rotation)
    share = math.tanh(rotation.value / _WIDEST_ROTATION)
    return downhill + chain(rotation, share * _WIDEST_ROTATION, 1.0 - share * share, 0.0)


@borrows
@kernel
def _away_from_walls(hull: Floats, goal: Goal, x: Jet, y: Jet, downhill: Jet) -> Jet:
    """A turn toward the middle of the room while the goal is far.

    A curve along the boundary would pass every tree at its root, and so tour all of its outline.
    """
    cos, sin = unit_vector(downhill)
    reach = norm(x - goal.x, y - goal.y) * _WALL_REACH
    turn = constant(0.0)
    for i in range(len(hull)):
        nx, ny, offset = hull_edge(hull, i)
        length = math.hypot(hull[i, 0] - hull[i - 1, 0], hull[i, 1] - hull[i - 1, 1])
        inward = (x * nx + y * ny - offset) / reach
        nearness = 1.0 / (1.0 + math.exp(min(inward.value, 50.0)))
        turn = turn + chain(inward, nearness, nearness * (nearness - 1.0), 0.0) * (
            cos * ny - sin * nx
        ) * length / (reach + length)
    return turn * goal.bow


@kernel
def _wrapped(a: Jet) -> Jet:
    return a - math.tau * math.floor(a.value / math.tau + 0.5)
