"""Finds and follows what moves, from the lidar alone, and says which returns to keep out of the map."""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from ht_common.geometry.plane import Flags, Floats, Ints, Pose, centroid
from ht_common.interfaces.movers import Movers
from ht_perception.bodies import LEG, bodies_among, stands_free, width_of
from ht_perception.mapper import Vacated
from ht_perception.motion_cues import on_furniture, seen_empty
from ht_perception.surfels import SurfelIndex
from ht_perception.sweep import Sweep
from ht_perception.track import MoverTrack

_AGES = (0.15, 0.35, 0.8)  # s; each sweep is compared with the last ones at least this old
_LONGEST_PAUSE = 1.0  # s between sweeps
_ALONE = 0.5  # m; anything narrower is surely one person
_CUED_SHARE = 0.25  # of a body's returns
_SPILL = 0.06  # m beyond its radius at which it may have been mapped
_VACATED = 0.5  # m from a body within which space that it has left speaks for it
_TRAIL = 0.9  # m from a mover within which vacated space is its own
_BESIDE = 0.4  # m from its centre within which furniture may be what a track really follows
_FEW = 4  # returns; fewer may be a glimpse of a far wall
_EDGE = 0.88  # of the lidar's range, beyond which something may just have walked in
_COASTING, _NEW_COASTING = 1.2, 0.25  # s for which a hidden track lives on
_LONGEST_STAND, _SETTLING = 40.0, 1.0  # s for which one that is in the map is still followed
_CROWDED = 3.0  # s after the last mover, in which anything new and small may be another
_MOST_TRACKS = 150
_LARGE_TURN = 0.05  # rad of a jump


class _Cues(NamedTuple):
    intruding: Flags  # for each return, whether an earlier sweep saw through its place
    vacated: Floats  # earlier returns that this sweep sees through

    @property
    def any(self) -> bool:
        return bool(np.count_nonzero(self.intruding) + len(self.vacated) >= 2)

    def speak_for(self, returns: Floats, body: Ints) -> bool:
        left = 0
        if len(self.vacated):
            left = int(np.count_nonzero(np.hypot(*(self.vacated - centroid(returns[body])).T) < _VACATED))
        return max(int(np.count_nonzero(self.intruding[body])), left) >= max(2, _CUED_SHARE * len(body))


class Tracker:
    """A track begins where a small cluster shows a cue of motion, and is a mover once it has also walked."""

    def __init__(self) -> None:
        self._sweeps: deque[tuple[float, Sweep]] = deque()
        self._tracks: list[MoverTrack] = []
        self._count, self._crowded_at, self._walker_at = 0, -math.inf, -math.inf
        self.movers = Movers()
        self.vacated: list[Vacated] = []

    def reset(self) -> None:
        self._sweeps.clear()
        self._tracks, self._crowded_at, self._walker_at = [], -math.inf, -math.inf

    def move(self, jump: Pose) -> None:
        """The pose has jumped, which must not make everything seem to move."""
        if abs(jump.theta) > _LARGE_TURN:  # it is not known exactly enough to compare far returns across it
            self._sweeps.clear()
            self._tracks = [track for track in self._tracks if track.confirmed]
        self._sweeps = deque((t, sweep.moved(jump)) for t, sweep in self._sweeps)
        for track in self._tracks:
            track.move(jump)

    def update(self, t: float, sweep: Sweep, ages: Floats, index: SurfelIndex, noise: float) -> Flags:
        """Returns the beams that hit a mover. ``ages`` says how long before ``t`` each was measured.

        ``noise`` is how far returns stray from the surfaces that they hit, m.
        """
        if self._sweeps and not 0.0 < t - self._sweeps[-1][0] <= _LONGEST_PAUSE:
            self.reset()
        beams = np.flatnonzero(sweep.mapped)
        returns, withheld = sweep.ends[beams], np.zeros(len(sweep.free), np.bool_)
        intruding, vacated = self._cues(t, sweep, returns, noise)
        self.vacated = []
        crowded = t - self._crowded_at < _CROWDED
        # Someone who walks into range was never seen not to be there, so they are followed on suspicion.
        suspect = sweep.free[beams] > (-math.inf if crowded else _EDGE * sweep.reach)
        if self._tracks or suspect.any() or np.count_nonzero(intruding) + len(vacated) >= 2:
            loose = intruding | ~on_furniture(index, returns)
            # Where people surely walk, a doubtful track is most likely one more of them.
            furniture, is_quiet = returns[~loose], t - self._walker_at > _CROWDED
            for track in self._tracks:
                track.predict(t)
            cues = _Cues(intruding, self._unclaimed(vacated))
            owners = self._associate(returns, loose)
            if not cues.any:
                loose &= suspect
            for body in bodies_among(returns, np.flatnonzero((owners < 0) & loose)):
                stands_out = suspect[body].all() and stands_free(sweep, beams[body])
                if (stands_out or cues.speak_for(returns, body)) and len(self._tracks) < _MOST_TRACKS:
                    owners[body], self._count = len(self._tracks), self._count + 1
                    self._tracks.append(
                        MoverTrack(self._count, t, returns[body], (sweep.x, sweep.y), sweep.step)
                    )
            for number, track in enumerate(self._tracks):
                if len(own := np.flatnonzero(owners == number)):
                    doubtful = is_quiet and (len(own) < _FEW or _is_beside(track, furniture))
                    track.note_evidence(cues.speak_for(returns, own), doubtful)
                    self._follow(track, t, sweep, beams[own], ages)
                    if track.is_surely_walking and not _is_beside(track, returns[owners < 0]):
                        self._walker_at = t
                    withheld[beams[own]] = _is_kept_out_of_map(track, returns[own], crowded)
            self._end_tracks(t, sweep)
        self.movers = Movers(t, tuple(track.as_mover() for track in self._tracks if track.confirmed))
        if self.movers.moving:
            self._crowded_at = t
        return withheld

    def _cues(self, t: float, sweep: Sweep, returns: Floats, noise: float) -> tuple[Flags, Floats]:
        """Which returns lie where an earlier sweep saw through, and the earlier returns now seen through."""
        intruding, vacated, sweeps = np.zeros(len(returns), np.bool_), [np.empty((0, 2))], self._sweeps
        for age in _AGES:
            if earlier := next((each for then, each in reversed(sweeps) if t - then >= age), None):
                intruding |= seen_empty(earlier, returns, noise)
                if age < _AGES[-1]:
                    before = earlier.ends[earlier.mapped]
                    vacated.append(before[seen_empty(sweep, before, noise)])
        sweeps.append((t, sweep._replace(free=sweep.free.copy(), mapped=sweep.mapped.copy())))
        while len(sweeps) > 1 and t - sweeps[1][0] >= _AGES[-1]:
            sweeps.popleft()
        return intruding, np.concatenate(vacated)

    def _associate(self, returns: Floats, loose: Flags) -> Ints:
        """For each return, the track whose outline is nearest, if it is within the gate; else −1."""
        if not self._tracks:
            return np.full(len(returns), -1)
        centres, radii, gates, mapped = np.array(
            [(each.position, each.radius, each.gate, each.standing > 0.0) for each in self._tracks]
        ).T
        distances = np.abs((returns @ (1.0, 1.0j))[:, None] - centres)
        allowed = (distances < gates.real) & (
            loose[:, None] | ((mapped.real > 0.0) & (distances < 1.3 * radii.real))
        )
        costs = np.where(allowed, distances - radii.real, np.inf)
        owners = np.where(allowed.any(axis=1), costs.argmin(axis=1), -1)
        for number, track in enumerate(self._tracks):
            own = np.flatnonzero(owners == number)
            if len(own) > 3 and width_of(returns[own]) > _ALONE:
                # The gate has caught a neighbour too, who gets a track of their own.
                bodies = bodies_among(returns, own) or [own]
                owners[own] = -1
                owners[
                    min(bodies, key=lambda body: abs(complex(*centroid(returns[body])) - track.position))
                ] = number
        return owners

    def _unclaimed(self, vacated: Floats) -> Floats:
        """Space that a known mover has left says nothing of what stands beside it."""
        for track in (track for track in self._tracks if track.confirmed):
            vacated = vacated[np.abs(vacated @ (1.0, 1.0j) - track.position) > _TRAIL]
        return vacated

    def _follow(self, track: MoverTrack, t: float, sweep: Sweep, beams: Ints, ages: Floats) -> None:
        was_moving = track.confirmed and not track.standing
        if track.born < t:
            x, y = sweep.origins[beams[len(beams) // 2]].tolist()
            track.correct(sweep.ends[beams], (x, y), sweep.step, float(ages[beams].mean()))
        if track.confirmed and not track.standing and not was_moving:
            for place in np.linspace(track.first, track.position, 3).tolist():
                self.vacated.append(Vacated(place.real, place.imag, track.radius + _SPILL, False))

    def _end_tracks(self, t: float, sweep: Sweep) -> None:
        if not self._tracks:
            return
        places = np.array([(each.position.real, each.position.imag) for each in self._tracks])
        kept: list[MoverTrack] = []
        for track, gone in zip(self._tracks, seen_empty(sweep, places, 0.0), strict=True):
            coasting = _COASTING if track.confirmed and not gone else _NEW_COASTING
            twin = any(
                abs(track.position - other.position) < max(track.radius, other.radius) for other in kept
            )
            if (
                t - track.seen_at <= coasting
                and track.standing < (_LONGEST_STAND if track.confirmed else _SETTLING)
                and not twin
            ):
                kept.append(track)
            elif track.confirmed and track.standing and t - track.seen_at > coasting:
                # Out of sight, someone who had stopped would shut a doorway for ever.
                self.vacated.append(
                    Vacated(track.position.real, track.position.imag, track.radius + _SPILL, True)
                )
        self._tracks = kept


def _is_beside(track: MoverTrack, returns: Floats) -> bool:
    return bool((np.abs(returns @ (1.0, 1.0j) - track.position) < _BESIDE).any())


def _is_kept_out_of_map(track: MoverTrack, returns: Floats, crowded: bool) -> bool:
    """A mover is; so is a likely one, unless it is thin enough to be a chair leg that was missed before."""
    likely = track.cues > 0 and len(returns) >= _FEW and width_of(returns) > LEG
    return track.may_be_walking and (track.confirmed or (track.is_credible and (crowded or likely)))
