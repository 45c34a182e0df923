"""ROS parameters, generated from the settings models that mission files are checked against."""

import math
from collections.abc import Callable, Iterator, Mapping
from typing import Any, Generic, TypeVar

from pydantic.fields import FieldInfo
from rcl_interfaces.msg import FloatingPointRange, IntegerRange, ParameterDescriptor, SetParametersResult
from rclpy.parameter import Parameter

from ht_common.compat import watch_parameters
from ht_common.errors import InputError
from ht_common.files.validation import validate
from ht_common.settings import Section
from ht_common.settings.footprint import footprint_text

Model = TypeVar("Model", bound=Section)


def flat_fields(model: type[Section], prefix: str = "") -> Iterator[tuple[str, FieldInfo]]:
    """Each setting with its parameter's name, such as ``robot.radius``."""
    for name, field in model.model_fields.items():
        if isinstance(field.default, Section):
            yield from flat_fields(type(field.default), f"{prefix}{name}.")
        else:
            yield prefix + name, field


def bounds(field: FieldInfo) -> tuple[float, float]:
    found = {key: getattr(rule, key) for rule in field.metadata for key in _LIMITS if hasattr(rule, key)}
    return found.get("ge", found.get("gt", -math.inf)), found.get("le", found.get("lt", math.inf))


_LIMITS = ("ge", "gt", "le", "lt")


class Parameters(Generic[Model]):
    """Declares a node's parameters and keeps ``values`` in step with them.

    Those in a section, such as ``robot.max_speed``, may change at any time. The others wire the node
    up, and may change only while ``is_unconfigured()``. Raises InputError for a bad initial value.
    """

    def __init__(self, node: Any, model: type[Model], is_unconfigured: Callable[[], bool]) -> None:
        self._model, self._is_unconfigured = model, is_unconfigured
        self._fields = dict(flat_fields(model))
        # One file serves all nodes, so only a section that this node has can show a name to be misspelt.
        self._given = {
            name: parameter.value
            for name, parameter in node._parameter_overrides.items()
            if name.partition(".")[0] in model.model_fields
        }
        self.retuned: set[str] = set()  # the names of those that have been set since
        self.values = self._validated(self._given)
        for name, field in self._fields.items():
            value = self.values
            for part in name.split("."):
                value = getattr(value, part)
            if isinstance(value, tuple):  # a parameter cannot nest lists
                value = footprint_text(value)
            node.declare_parameter(name, value, _descriptor(field), ignore_override=True)
        watch_parameters(node, self._as_declared, self._check, self._take)

    def _validated(self, given: Mapping[str, Any]) -> Model:
        nested: dict[str, Any] = {}
        for name, value in given.items():
            section, _, key = name.partition(".")
            if key and isinstance(nested.setdefault(section, {}), dict):
                nested[section][key] = value
            else:
                nested[section] = value
        return validate(self._model, nested, "parameters")

    def _ours(self, parameters: list[Any]) -> dict[str, Any]:
        return {each.name: each.value for each in parameters if each.name in self._fields}

    def _as_declared(self, parameters: list[Any]) -> list[Any]:
        """``1`` means ``1.0`` where a float is declared."""
        floats = {name for name, field in self._fields.items() if field.annotation is float}
        return [
            Parameter(each.name, value=float(each.value))
            if each.name in floats and each.type_ == Parameter.Type.INTEGER
            else each
            for each in parameters
        ]

    def _check(self, parameters: list[Any]) -> Any:
        changes = self._ours(parameters)
        try:
            self._validated(self._given | changes)
        except InputError as error:
            return SetParametersResult(reason=str(error))
        if (wiring := [name for name in changes if "." not in name]) and not self._is_unconfigured():
            return SetParametersResult(reason=f"{wiring[0]} can change only while the node is unconfigured")
        return SetParametersResult(successful=True)

    def _take(self, parameters: list[Any]) -> None:
        if changes := self._ours(parameters):
            self._given |= changes
            self.retuned |= changes.keys()
            self.values = self._validated(self._given)


def _descriptor(field: FieldInfo) -> Any:
    descriptor = ParameterDescriptor(description=field.description, dynamic_typing=field.default is None)
    low, high = bounds(field)
    if math.isfinite(high - low) and field.annotation is int:
        descriptor.integer_range = [IntegerRange(from_value=int(low), to_value=int(high))]
    elif math.isfinite(high - low):
        descriptor.floating_point_range = [FloatingPointRange(from_value=float(low), to_value=float(high))]
    return descriptor
