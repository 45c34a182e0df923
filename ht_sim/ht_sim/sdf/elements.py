"""SDF elements. Users' text enters only through ElementTree, which escapes it."""

from importlib import resources
from string import Template
from xml.etree.ElementTree import Element, SubElement, fromstring, indent, tostring

from ht_sim.sdf.solids import Box, Cylinder, Solid

Numbers = float | tuple[float, ...]


def from_template(name: str, /, **values: Numbers | str) -> Element:
    """One of this folder's templates, filled with numbers and words of our own."""
    template = Template(resources.files("ht_sim.sdf").joinpath(name).read_text(encoding="utf-8"))
    texts = {key: value if isinstance(value, str) else _text(value) for key, value in values.items()}
    return fromstring(template.substitute(texts))


def to_text(sdf: Element) -> str:
    indent(sdf)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(sdf, encoding="unicode")}\n'


def static_link(world: Element, name: str, position: tuple[float, ...] = (0.0, 0.0, 0.0)) -> Element:
    """Add a model that physics never moves, and return its one link."""
    model = SubElement(world, "model", name=name)
    SubElement(model, "static").text = "true"
    _add(model, pose=(*position, 0, 0, 0))
    return SubElement(model, "link", name="link")


def add_collision(link: Element, name: str, solid: Solid, height: float, floor: float = 0.0) -> None:
    _stand(SubElement(link, "collision", name=name), solid, height, floor)


def add_visual(
    link: Element, name: str, solid: Solid, height: float, colour: Numbers, floor: float = 0.0
) -> None:
    """Gazebo's GPU lidar sees visuals, not collisions."""
    visual = SubElement(link, "visual", name=name)
    _stand(visual, solid, height, floor)
    _add(SubElement(visual, "material"), ambient=colour, diffuse=colour)


def _stand(parent: Element, solid: Solid, height: float, floor: float) -> None:
    """A primitive's origin is at its middle, and a polyline's at its foot."""
    x, y, theta = solid.pose
    pose, geometry, z = SubElement(parent, "pose"), SubElement(parent, "geometry"), height / 2
    if isinstance(solid, Box):
        _add(SubElement(geometry, "box"), size=(*solid.size, height))
    elif isinstance(solid, Cylinder):
        _add(SubElement(geometry, "cylinder"), radius=solid.radius, length=height)
    else:
        polyline, z = SubElement(geometry, "polyline"), 0.0
        for corner in (*solid.corners, solid.corners[0]):
            _add(polyline, point=tuple(corner))
        _add(polyline, height=height)
    pose.text = _text((x, y, floor + z, 0, 0, theta))


def _add(parent: Element, **children: Numbers) -> None:
    for tag, numbers in children.items():
        SubElement(parent, tag).text = _text(numbers)


def _text(numbers: Numbers) -> str:
    return " ".join(
        f"{round(each, 12):.10g}" for each in (numbers if isinstance(numbers, tuple) else [numbers])
    )
