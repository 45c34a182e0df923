"""Learns whether the base stops turning while it speeds up or brakes hard, as a skid steer does."""

from ht_common.settings import CONTROL_PERIOD, Robot

_MEMORY = 10.0  # radians of such turning over which the fit forgets
_PRIOR = 0.25  # of a period at the top turn rate; the turn that the guess of no loss is worth
# An error in the learned delay can look like the smaller loss. The larger is a mean over steps with none
# and steps with no turn at all, and a stop must allow for those.
_HARMLESS, _WHOLE = 0.15, 0.35


class Understeer:
    """At a share e of its top acceleration, the base makes only 1 − ``loss``·e² of the turn that is asked."""

    def __init__(self, robot: Robot) -> None:
        self._prior = (_PRIOR * CONTROL_PERIOD * robot.max_turn_rate) ** 2
        self.loss = self._products = self._squares = 0.0

    def observe(self, effort: float, expected: float, measured: float) -> None:
        """A step at that share of the top acceleration, with its turns in radians."""
        at_stake, most = expected * effort**2, abs(expected)
        kept = max(1.0 - abs(at_stake) / _MEMORY, 0.0)
        self._products = kept * self._products + at_stake * min(max(expected - measured, -most), most)
        self._squares = kept * self._squares + at_stake**2
        fitted = self._products / (self._squares + self._prior)
        # Grip comes and goes, so a loss is believed at once and forgotten slowly.
        self.loss = max(kept * self.loss, min((fitted - _HARMLESS) / (_WHOLE - _HARMLESS), 1.0))
