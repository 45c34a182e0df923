"""Settings of ht_planner."""

from typing import Annotated, Literal, NamedTuple

from pydantic import BeforeValidator, Field

from ht_common.settings.base import Section


def _with_infinity(value: object) -> object:
    """YAML writes it with a dot."""
    return "inf" if isinstance(value, str) and value.lower().lstrip("+") == ".inf" else value


class Method(NamedTuple):
    """Which of the paper's parts a value of ``planner.method`` uses."""

    waypoints: bool  # the harmonic tree; without it, one field leads all the way
    oriented: bool  # fields arrive with a heading
    reorders: bool  # the order of visits follows the map


_METHODS = {
    "harmonic_tree": Method(waypoints=True, oriented=True, reorders=True),
    "oriented_field": Method(waypoints=False, oriented=True, reorders=True),
    "navigation_function": Method(waypoints=False, oriented=False, reorders=False),
}


class PlannerSettings(Section):
    """The ``settings.planner`` section of a mission file."""

    method: Literal["harmonic_tree", "oriented_field", "navigation_function"] = Field(
        default="harmonic_tree",
        description="harmonic_tree; oriented_field (no waypoints); "
        "or navigation_function (no waypoints, orientation or re-ordering)",
    )
    patience: Annotated[float, BeforeValidator(_with_infinity)] = Field(
        default=30.0,
        ge=0.0,
        allow_inf_nan=True,
        description="How long to wait and look again when a region is out of reach, s; may be .inf",
    )
    period: float = Field(
        default=0.0, ge=0.0, le=60.0, description="The least time between two looks at a changed map, s"
    )

    retries: int = Field(
        default=2, ge=0, le=100, description="How often an action that has failed is tried again"
    )

    @property
    def uses(self) -> Method:
        return _METHODS[self.method]
