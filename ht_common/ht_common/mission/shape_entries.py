"""Points, shapes and regions as files spell them."""

from typing import Annotated, Any

import shapely
from pydantic import AfterValidator, BeforeValidator, Field, model_validator
from typing_extensions import Self

from ht_common.geometry.squircle import Squircle
from ht_common.mission.region import Region
from ht_common.settings import Section

MAX_POLYGON_CORNERS = 1000
MAX_NAME_LENGTH = 100
BESIDES_SHAPE = ("heading", "wait", "action", "wait_while", "max_speed")  # the other keys of a region


def check_name(name: str) -> str:
    if not (name.strip() and name.isprintable()) or len(name) > MAX_NAME_LENGTH or {*name} & {*'"\\'}:
        raise ValueError(
            f"{name[:MAX_NAME_LENGTH]!r} cannot be a name: "
            f'use 1 to {MAX_NAME_LENGTH} printable characters other than " and \\'
        )
    return name


def spelled(*names: str) -> BeforeValidator:
    """Requires a list with one entry for each of ``names``, and names them otherwise."""

    def check(value: Any) -> Any:
        if not isinstance(value, list | tuple) or len(value) != len(names):
            raise ValueError(f"must be a list of {len(names)} numbers, [{', '.join(names)}]")
        return value

    return BeforeValidator(check)


Coordinate = Annotated[float, Field(ge=-1e7, le=1e7)]  # wide enough for UTM
Length = Annotated[float, Field(ge=1e-4, le=1e4)]
Angle = Annotated[float, Field(ge=-1e3, le=1e3)]
Kappa = Annotated[float, Field(ge=0.0, le=1.0)]
Position = Annotated[tuple[Coordinate, Coordinate], spelled("x", "y")]
Size = Annotated[tuple[Length, Length], spelled("width", "height")]
Placement = Annotated[tuple[Coordinate, Coordinate, Angle], spelled("x", "y", "theta")]
NoneIsEmpty = BeforeValidator(lambda value: () if value is None else value)


class ShapeEntry(Section):
    """A squircle."""

    center: Position
    size: Size
    theta: Angle = 0.0
    kappa: Kappa = Squircle.kappa

    def squircle(self) -> Squircle:
        return Squircle(self.center, self.size, self.theta, self.kappa)


class RegionEntry(Section):
    """A disc, a squircle or a polygon."""

    center: Position | None = None
    radius: Length | None = None
    size: Size | None = None
    theta: Angle = 0.0
    kappa: Kappa = Squircle.kappa
    polygon: Annotated[list[Position], Field(min_length=3, max_length=MAX_POLYGON_CORNERS)] | None = None
    heading: Angle | None = None
    wait: Annotated[float, Field(ge=0.0, le=86_400.0)] | None = None
    action: Annotated[str, AfterValidator(check_name)] | None = None
    wait_while: str | None = None
    max_speed: Annotated[float, Field(ge=0.01, le=100.0)] | None = None

    @model_validator(mode="after")
    def _is_one_shape(self) -> Self:
        given = {key for key in self.model_fields_set if getattr(self, key) is not None} - set(BESIDES_SHAPE)
        is_squircle = given - {"theta", "kappa"} == {"center", "size"}
        if not is_squircle and given not in ({"center", "radius"}, {"polygon"}):
            raise ValueError(
                "needs center and radius (a disc), center and size (a squircle, with optional theta and "
                f"kappa), or polygon; it has {', '.join(sorted(given)) or 'none of these'}"
            )
        if self.polygon and not shapely.Polygon(self.polygon).is_valid:
            raise ValueError("the polygon crosses itself or has no area")
        return self

    def region(self, name: str) -> Region:
        shape: Squircle | tuple[Position, ...] = tuple(self.polygon or ())
        if self.center and self.radius:
            shape = Region.disc(name, self.center, self.radius).shape
        elif self.center and self.size:
            shape = Squircle(self.center, self.size, self.theta, self.kappa)
        return Region(name, shape, **self.model_dump(include=set(BESIDES_SHAPE)))
