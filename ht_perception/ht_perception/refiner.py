"""Keeps the pieces in step with the surfels: covers new ones, repairs, merges and tightens."""

import numpy as np

from ht_common.geometry.plane import Floats, Ints, extent
from ht_perception.acceptance import LARGEST_OBJECT
from ht_perception.evidence import DAMAGED
from ht_perception.fitter import Fitter
from ht_perception.ownership import members_of, neighbours_of, other_covers
from ht_perception.pieces import Pieces
from ht_perception.round_fit import misfit
from ht_perception.scales import PerceptionScales
from ht_perception.surfels import NOBODY, OWNER, Surfels

_BUDGET = 4000  # of Fitter.work in one scan; only covering new surfels may go past it
_CHECK_EVERY = 4  # sightings
_REVIEW_AT = (6, 30, 90)  # sightings; and at each multiple of the last
_MOST_PARTNERS = 6
_LARGEST_GROUP = 20
_CHAIN_EVERY = 5  # scans; one try in hundreds succeeds


class Refiner:
    """Every surfel is covered after each scan. Other work waits in queues when a scan's budget is spent."""

    def __init__(self, surfels: Surfels, pieces: Pieces, fitter: Fitter, scales: PerceptionScales) -> None:
        self._surfels = surfels
        self._pieces = pieces
        self._fitter = fitter
        self.scales = scales
        # Dictionaries serve as queues without repeats.
        self._to_check: dict[int, None] = {}
        self._to_merge: dict[int, None] = {}
        self._to_review: dict[int, None] = {}
        self._scans = 0
        self._chain_due: dict[int, int] = {}  # by slot, the scan from which its chain may be tried again

    def refine(self, news: Ints) -> None:
        """``news`` says, by slot, what the scan did to each piece."""
        self._fitter.work, self._scans = 0, self._scans + 1
        self._schedule(news)
        fresh = self._cover()
        for queue, job, limit in (
            (fresh, self._merge, _BUDGET // 2),
            (self._to_check, self._check, 3 * _BUDGET // 4),
            (self._to_merge, self._merge, _BUDGET),
            (self._to_review, self._review, _BUDGET),
        ):
            while queue and self._fitter.work < limit:
                slot = next(iter(queue))
                del queue[slot]
                if slot in self._pieces:
                    job(slot)
        self._to_merge.update(fresh)

    def cover(self) -> None:
        """Cover the surfels that came after :meth:`refine`; merging waits for the next scan."""
        self._to_merge.update(self._cover())

    def _schedule(self, news: Ints) -> None:
        seen = np.flatnonzero(news)
        self._pieces.sightings[seen] += 1
        for slot, count, what in zip(
            seen.tolist(), self._pieces.sightings[seen].tolist(), news[seen].tolist(), strict=True
        ):
            if what & DAMAGED and not len(self._members(slot)):
                self._pieces.remove(slot)
            elif what & DAMAGED or count % _CHECK_EVERY == 0:
                self._to_check[slot] = None
            if count in _REVIEW_AT or count % _REVIEW_AT[-1] == 0:
                self._to_review[slot] = None

    def _cover(self) -> dict[int, None]:
        """Hand ownerless surfels to pieces that already cover them, and make new pieces of the rest."""
        orphans = np.flatnonzero(self._surfels.table[:, OWNER] == NOBODY)
        if not len(orphans):
            return {}
        covers = other_covers(self._surfels.index, self._pieces.shapes, orphans, self.scales, False)
        self._surfels.table[orphans, OWNER] = covers
        orphans = orphans[covers == NOBODY]
        return dict.fromkeys(self._add(*part) for part in self._fitter.decompose(orphans))

    def _check(self, slot: int) -> None:
        """Refit a piece that claims too much, in parts if need be. The largest keeps the id."""
        members = self._members(slot)
        if len(members) and self._fitter.still_holds(self._pieces.shapes[slot], members):
            return
        if self._dissolve(slot, members):
            return
        (_, shape), *others = self._fitter.decompose(members)
        self._pieces.reshape(slot, shape)
        parts = [*(self._add(*part) for part in others), slot]
        self._pieces.doubted[parts] = self._pieces.doubted[slot]
        self._to_merge.update(dict.fromkeys(parts))

    def _merge(self, slot: int) -> None:
        """Join the piece to its neighbours for as long as one squircle fits both."""
        members, tried = self._members(slot), {slot}
        if self._dissolve(slot, members):
            return
        for _ in range(_MOST_PARTNERS):
            other = next((other for other in self._neighbours(slot) if other not in tried), None)
            if other is None:
                break
            tried.add(other)
            theirs = self._members(other)
            if self._dissolve(other, theirs):
                members = self._members(slot)
            elif (joined := self._join({slot: members, other: theirs})) is not None:
                slot, members = joined, np.concatenate((members, theirs))
        if len(tried) > 1:
            self._join_chain(slot)

    def _review(self, slot: int) -> None:
        """With more seen: one shape for the whole object, a closer fit, or a merge that failed before."""
        if self._join_chain(slot):
            return
        members = self._members(slot)
        if len(members) and (shape := self._fit(members)) is not None:
            points = self._surfels.table[members]
            if misfit(shape, points) < misfit(self._pieces.shapes[slot], points) - self.scales.tolerance / 4:
                self._pieces.reshape(slot, shape)
        self._merge(slot)

    def _join_chain(self, slot: int) -> bool:
        """Try one shape for all that touch: an arc's chords fit together, but not in pairs."""
        if self._scans < self._chain_due.get(slot, 0):
            return False
        group = [slot]
        for piece in group:
            group += [other for other in self._neighbours(piece) if other not in group]
            self._chain_due[piece] = self._scans + _CHAIN_EVERY
            if len(group) > _LARGEST_GROUP or max(extent(self._pieces.shapes[group])) > LARGEST_OBJECT:
                return False
        return len(group) > 2 and self._join({piece: self._members(piece) for piece in group}) is not None

    def _join(self, group: dict[int, Ints]) -> int | None:
        """Replace the pieces by one, if one fits. It takes the id of the largest that has one."""
        members = np.concatenate(list(group.values()))
        if (shape := self._fit(members)) is None:
            return None
        heir = max(group, key=lambda slot: (self._pieces.is_published(slot), len(group[slot])))
        for slot in group.keys() - {heir}:
            self._pieces.remove(slot)
        self._pieces.reshape(heir, shape)
        self._surfels.table[members, OWNER] = heir
        return heir

    def _dissolve(self, slot: int, members: Ints) -> bool:
        """Remove the piece if others cover all its surfels."""
        covers = other_covers(self._surfels.index, self._pieces.shapes, members, self.scales, True)
        if len(covers) and covers[-1] == NOBODY:
            return False
        self._surfels.table[members, OWNER] = covers
        self._pieces.remove(slot)
        return True

    def _fit(self, members: Ints) -> Floats | None:
        """A fit that is not needed, so is only taken where it can be judged."""
        shape = self._fitter.fit(members)
        return shape if shape is not None and self._fitter.can_judge(shape) else None

    def _add(self, members: Ints, shape: Floats) -> int:
        slot = self._pieces.add(shape)
        self._chain_due.pop(slot, None)
        self._surfels.table[members, OWNER] = slot
        return slot

    def _members(self, slot: int) -> Ints:
        return members_of(self._surfels.index, self._pieces.shapes, slot, self.scales)

    def _neighbours(self, slot: int) -> list[int]:
        reach = 1.7 * self.scales.probe
        return list(neighbours_of(self._surfels.index, self._pieces.shapes[slot], reach).tolist())
