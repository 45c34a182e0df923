"""People and doors, as models that stand wherever the scenario puts them."""

from xml.etree.ElementTree import Element

from ht_common.geometry.plane import Point
from ht_sim.movers import Door
from ht_sim.sdf.elements import add_collision, add_visual, static_link
from ht_sim.sdf.solids import of_shape
from ht_sim.world import World

UNDERGROUND = -50.0  # m, where a body waits while it is not there

_PERSON_HEIGHT = 1.7
_BROWN, _ORANGE = (0.55, 0.35, 0.2, 1), (0.9, 0.5, 0.1, 1)


def body_positions(world: World) -> dict[str, Point | None]:
    """Where each model belongs now, by name."""
    positions = {
        f"{type(mover).__name__.lower()}_{index}": mover.position for index, mover in enumerate(world.movers)
    }
    for number, crowd in enumerate(world.crowds):
        there = [(x, y) for x, y in crowd.positions.tolist()]
        for index in range(crowd.most_at_once):
            positions[f"walker_{number}_{index}"] = there[index] if index < len(there) else None
    return positions


def add_bodies(sdf_world: Element, world: World, wall_height: float) -> None:
    """Those who do not give way walk through the robot, so they are only seen; the referee counts them."""
    places = iter(body_positions(world).items())

    def next_link() -> Element:
        name, at = next(places)
        return static_link(sdf_world, name, (*at, 0.0) if at else (0.0, 0.0, UNDERGROUND))

    tall = max(_PERSON_HEIGHT, wall_height)
    for mover in world.movers:
        link, solid = next_link(), of_shape(mover.own_shape)
        height, colour = (wall_height, _BROWN) if isinstance(mover, Door) else (tall, _ORANGE)
        add_collision(link, "collision", solid, height)
        add_visual(link, "visual", solid, height, colour)
    for crowd in world.crowds:
        for _ in range(crowd.most_at_once):
            add_visual(next_link(), "visual", of_shape(crowd.own_shape), tall, _ORANGE)
