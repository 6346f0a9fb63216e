"""The geometry of the set where a score is at most a threshold. It may have holes and islands."""

from dataclasses import dataclass

import numpy as np

from outward._base.arrays import Booleans, Floats, Frozen, floats, lengths, unit_vectors
from outward._base.caching import cached_property
from outward.distributions._volume import student_probes, volume_within
from outward.distributions.soft._score import SoftScore
from outward.ranks._directions import circle_directions, regular_directions
from outward.transport.maps._outline import signed_area

_RAYS = 2000
_SAMPLED = 16_384
_CLIMBS = 40
_PROBES = 200_000
_CELLS_PER_BATCH = 1 << 22


@dataclass(frozen=True, eq=False)
class LevelSet(Frozen):
    """Points are in the score's own units. `members` are some that lie in the set."""

    score: SoftScore
    threshold: float
    members: Floats

    def contains(self, points: Floats) -> Booleans:
        return self.score(points) <= self.threshold

    @cached_property
    def pieces(self) -> list[Floats]:
        """For d = 1, pairs of ends. For d = 2, closed lines. Above, one cloud on the surface."""
        d = self.members.shape[1]
        if d > 2:
            return [self._last_inside(regular_directions(_RAYS, d))]
        if self.score.kind == "density":
            return self._intervals() if d == 1 else self._contours()
        directions = floats([[-1], [1]]) if d == 1 else circle_directions(360, 1)
        # Rays from the center can miss a fold, but the map sends the border to a sphere.
        ends = self.score.transport.invert(self.threshold * directions)
        return [ends if d == 1 else self._refined(directions, ends)]

    @cached_property
    def volume(self) -> float:
        if self.members.shape[1] == 2:  # holes run the other way round
            return abs(sum(map(signed_area, self.pieces)))
        return sum(volume_within(piece, self.contains) for piece in self.pieces)

    @cached_property
    def sample(self) -> tuple[Floats, Floats]:
        """Points of the set, and the share of its volume that each stands for."""
        border = np.concatenate(self.pieces)
        probes, logs = student_probes(_SAMPLED, border.shape[1])
        probes = border.mean(axis=0) + probes * border.std(axis=0)
        if not (inside := self.contains(probes)).any():
            return self.members, np.full(len(self.members), 1 / len(self.members))
        volumes = np.exp(logs[inside] - logs[inside].max())
        return probes[inside], volumes / volumes.sum()

    def extremes(self, directions: Floats) -> Floats:
        """Points of the border, among them the furthest along each of these directions."""
        border = np.concatenate(self.pieces)
        if border.shape[1] <= 2:
            return border
        known = np.concatenate([border, self.members])
        if self.score.kind == "density":  # it may have islands that no ray or member has met
            spread = np.random.default_rng(0).uniform(-0.25, 1.25, (_PROBES, known.shape[1]))
            probes = known.min(axis=0) + spread * np.ptp(known, axis=0)
            known = np.concatenate([known, probes[self.contains(probes)]])
        directions = unit_vectors(directions)
        starts = known[[np.argmax(known @ direction) for direction in directions]]
        return np.concatenate([known, self._climb(starts, directions)])

    def _refined(self, directions: Floats, ends: Floats) -> Floats:
        """The closed line through the ends, with more points wherever they lie far apart."""
        directions, ends = (np.concatenate([v, v[:1]]) for v in (directions, ends))
        for _ in range(8):
            steps = lengths(np.diff(ends, axis=0))
            if len(wide := np.flatnonzero(steps > steps.sum() / 250)) == 0:
                break
            halves = unit_vectors(directions[wide] + directions[wide + 1])
            directions = np.insert(directions, wide + 1, halves, axis=0)
            found = self.score.transport.invert(self.threshold * halves)
            ends = np.insert(ends, wide + 1, found, axis=0)
        return ends

    @cached_property
    def _middle(self) -> Floats:
        if self.score.kind == "central":
            return self.score.center()
        return floats(self.members[self.score(self.members).argmin()])

    def _last_inside(self, directions: Floats) -> Floats:
        """On each ray from the middle, where it leaves the set for good."""
        steps = lengths(self.members - self._middle).max() * np.geomspace(0.1, 4, 12) + 1e-9
        low, high = np.zeros(len(directions)), np.full(len(directions), steps[0])
        for step, following in zip(steps, [*steps[1:], 2 * steps[-1]], strict=True):
            inside = self.contains(self._middle + step * directions)
            low[inside], high[inside] = step, following
        while (inside := self.contains(self._middle + high[:, None] * directions)).any():
            low[inside], high[inside] = high[inside], 2 * high[inside]
        return self._crossing(*(self._middle + v[:, None] * directions for v in (low, high)))

    def _crossing(self, inner: Floats, outer: Floats) -> Floats:
        for _ in range(24):
            half = (inner + outer) / 2
            inside = self.contains(half)[:, None]
            inner, outer = np.where(inside, half, inner), np.where(inside, outer, half)
        return inner

    def _axes(self, count: int) -> list[Floats]:
        """Grid lines along each axis, densest in the middle, and reaching past the set."""
        d = self.members.shape[1]
        known = np.concatenate([self._last_inside(regular_directions(360, d)), self.members])
        low, high = np.arcsinh(known.min(axis=0)), np.arcsinh(known.max(axis=0))
        margin = 0.1 * (high - low) + 1e-9
        return list(np.sinh(np.linspace(low - margin, high + margin, count)).T)

    def _intervals(self) -> list[Floats]:
        line = self._axes(4000)[0][:, None]
        inside = self.contains(line)
        inside[[0, -1]] = False
        changes = np.flatnonzero(np.diff(inside))
        ends = self._crossing(line[changes + ~inside[changes]], line[changes + inside[changes]])
        return list(ends.reshape(-1, 2, 1)) or [np.tile(self._middle, (2, 1))]

    def _contours(self) -> list[Floats]:
        from contourpy import contour_generator

        across, up = np.meshgrid(*self._axes(300))
        scores = self.score(np.column_stack([across.ravel(), up.ravel()])).reshape(across.shape)
        scores[[0, -1]] = scores[:, [0, -1]] = max(scores.max(), self.threshold + 1)
        lines = contour_generator(across, up, scores, line_type="Separate").lines(self.threshold)
        return [floats(line) for line in lines] or [np.tile(self._middle, (4, 1))]

    def _climb(self, points: Floats, directions: Floats) -> Floats:
        """Moves each point along the border, as far as it will go in its direction."""
        size = float(lengths(np.concatenate(self.pieces) - self._middle).mean())
        steps, nudge = np.full((len(points), 1), size / 4), 1e-5 * size + 1e-12
        for _ in range(_CLIMBS):
            here = self.score(points)
            nudged = [self.score(points + nudge * axis) for axis in np.eye(points.shape[1])]
            slopes = (np.column_stack(nudged) - here[:, None]) / nudge
            normals, steepness = unit_vectors(slopes), np.maximum(lengths(slopes), 1e-12)
            along = directions - normals * (directions * normals).sum(axis=1, keepdims=True)
            tried = points + steps * unit_vectors(along)
            for _ in range(3):
                excess = (self.score(tried) - self.threshold) / steepness
                tried -= np.clip(excess, -size / 4, size / 4)[:, None] * normals
            is_on_border = (self.score(tried) - self.threshold) / steepness < 1e-3 * size
            gains = (is_on_border & (((tried - points) * directions).sum(axis=1) > 0))[:, None]
            points, steps = np.where(gains, tried, points), steps * np.where(gains, 1.3, 0.5)
        return points


def furthest(points: Floats, directions: Floats) -> Floats:
    """The greatest inner product of a point with each direction."""
    size = max(1, _CELLS_PER_BATCH // len(points))
    batches = (directions[first : first + size] for first in range(0, len(directions), size))
    return np.concatenate([(batch @ points.T).max(axis=1) for batch in batches])
