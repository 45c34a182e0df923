"""Signals that set themselves: from the clock, or from a number with two thresholds."""

import math
import re
import time
from collections.abc import Mapping
from typing import Annotated

from pydantic import AfterValidator, Field, model_validator
from typing_extensions import Self

from ht_common.settings import Section

_DAY = 86_400.0  # s
_EPOCH_CLOCK = 1e9  # s; a later time is a date, and an earlier one counts from midnight


def _seconds_of_day(text: str) -> float:
    if not (found := re.fullmatch(r"([01]?\d|2[0-3]):([0-5]\d)(?::([0-5]\d))?", text)):
        raise ValueError(f"{text[:20]!r} is no time of day, such as 08:30")
    return 3600.0 * int(found[1]) + 60 * int(found[2]) + int(found[3] or 0)


TimeOfDay = Annotated[str, AfterValidator(lambda text: (_seconds_of_day(text), text)[1])]


class SignalSource(Section):
    """``every`` so many seconds; ``between`` two times of day; or ``below`` or ``above`` a threshold."""

    every: Annotated[float, Field(ge=1.0, le=366 * _DAY)] | None = None
    between: tuple[TimeOfDay, TimeOfDay] | None = None
    below: float | None = None
    above: float | None = None
    until: float | None = None  # the number at which it turns false again
    topic: str | None = None
    field: Annotated[str, Field(pattern=r"^[a-z]\w*(\.[a-z]\w*)*$")] = "data"

    @model_validator(mode="after")
    def _is_one_kind(self) -> Self:
        if sum(each is not None for each in (self.every, self.between, self.below, self.above)) != 1:
            raise ValueError("needs one of every, between, below and above")
        if not self.reads_a_number and (self.topic or self.until is not None):
            raise ValueError("topic and until go with below or above")
        if self.until is not None and (
            self.until < self.below if self.below is not None else self.until > (self.above or 0.0)
        ):
            raise ValueError("until must not be less than below, nor more than above")
        return self

    @property
    def reads_a_number(self) -> bool:
        return self.below is not None or self.above is not None

    def after(self, number: float) -> bool | None:
        """The signal's value; None between the thresholds and for NaN, where it stays as it is."""
        sign, threshold = (1.0, self.above or 0.0) if self.below is None else (-1.0, self.below)
        if sign * number > sign * threshold:
            return True
        return False if sign * number <= sign * (threshold if self.until is None else self.until) else None


class SignalClock:
    def __init__(self, sources: Mapping[str, SignalSource]) -> None:
        self._sources, self._last = (
            {name: each for name, each in sources.items() if not each.reads_a_number},
            math.inf,
        )

    def values(self, t: float) -> list[tuple[str, bool]]:
        """What to set, in order. ``every`` gives a pulse at each multiple of its period."""
        last, self._last, values = self._last, t, []
        for name, source in self._sources.items():
            if source.every and last < t and t // source.every > last // source.every:
                values += [(name, True), (name, False)]
            elif source.between:
                start, end = map(_seconds_of_day, source.between)
                now = t + time.localtime(t).tm_gmtoff if t > _EPOCH_CLOCK else t
                values.append((name, (now - start) % _DAY < (end - start) % _DAY))
        return values
