"""The band time as a smooth problem: the least time such that the later peaks stay in the band.

The band time jumps whenever a late peak leaves the band, and between two jumps lies a terrace.
There each initial condition has a *cutoff*, between its last exit and its next peak. The exit
before the cutoff is minimised, and the peaks after it are constraints. To try the terrace below,
a cutoff moves in front of the last peak that is still outside.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from settling.checks import Array

from ..solvers.objective import FAR_FROM_LIMIT, Objective
from ..solvers.outputs.band_time import watched_motion
from ..solvers.outputs.exponentials import RIVAL, Events
from .descent import MERGE, descend
from .found import Valley, ranked
from .landscape import Landscape, Survey

# A descent can follow its peaks for only a quarter of a cycle, so it is renewed up to this often.
RENEWALS = 12
# So many initial conditions, those whose last peak is nearest to the band, try the terrace below.
STEPS_DOWN = 3
# A peak that is this many times the band will not come inside by a small change.
OUT_OF_REACH = 1.3
# Two descents on one terrace end within this share, and two terraces differ by more than that.
SAME_TERRACE = 1e-3
NEW_TERRACE = 0.01
# A terrace within this factor of the best may lead to a lower one.
WORTH_A_STEP = 1.1


@dataclass
class _Terrace(Landscape):
    """A cutoff for each case and initial condition, after which peaks may reach `share`."""

    objective: Objective = field(kw_only=True)
    cutoffs: Array = field(kw_only=True)
    share: float = field(kw_only=True)

    def _on_cases(self, designs: Array) -> Survey:
        times, slopes, sizes, size_slopes = map(
            np.array, zip(*map(self._before_and_after, designs, self.cutoffs), strict=True)
        )
        usages, usage_slopes = self._usages(designs)
        usage_slopes = np.concatenate([usage_slopes, size_slopes], axis=1)
        return Survey(times, slopes[:, None], np.hstack([usages, sizes]), usage_slopes)

    def _before_and_after(self, design: Array, cutoffs: Array) -> tuple[float, Array, Array, Array]:
        """Return the time before the cutoffs, the peaks after them, and the gradients of both."""
        objective = self.objective
        motion, band = watched_motion(objective, design)
        times = motion.band_times(band, cutoffs)
        slopes = motion.time_gradient(band, times, objective.weights * (times < cutoffs))
        sizes, size_slopes = motion.rivals(
            len(design) + 2, RIVAL * band, cutoffs, FAR_FROM_LIMIT * band
        )
        allowed = self.share * band
        return objective.mean(times), slopes, sizes / allowed, size_slopes / allowed

    def at(self, point: Array) -> Valley:
        return Valley(point, self.survey(point).merit)


@dataclass(frozen=True)
class Terraces:
    """Descents on a `landscape` of exact band times, whose later peaks may reach `share`."""

    landscape: Landscape
    objective: Objective
    share: float

    def settled(self, start: Array, tolerance: float) -> Valley:
        """Return the lowest point of the terrace that `start` is on, or slides onto."""
        best = self.landscape.at(start)
        # The guess may lie nearer to its jump than `share` allows, so the first step may rise.
        allowed = best.value * (1 + NEW_TERRACE)
        for _ in range(RENEWALS if 0 < best.value < np.inf else 0):
            found = self._descended(best.coefficients, next(self._cutoffs(best[0])), tolerance)
            if not found.value < allowed:
                break
            has_moved = abs(found.value / best.value - 1) > min(tolerance**0.5, NEW_TERRACE)
            best = found
            # So may a descent that ran out of steps, and its renewal must still count.
            allowed = min(allowed, best.value * (1 + SAME_TERRACE))
            if not has_moved or not best.value:
                break
        return best

    def lowest(self, starts: list[Array], tolerance: float, known: list[Valley]) -> list[Valley]:
        """Return the `known` minima with the terraces of these guesses, and any that lie below."""
        valleys = list(known)
        pending = ranked([self.settled(start, tolerance) for start in starts])
        while pending:
            valley = pending.pop(0)
            values = np.array([one.value for one in valleys])
            is_level = np.isclose(values, valley.value, rtol=SAME_TERRACE, atol=0)
            if not any(self._are_near(valley, valleys[j]) for j in np.flatnonzero(is_level)):
                valleys.append(valley)
            if is_level.any():
                continue
            if 0 < valley.value < min(values.min(initial=np.inf) * WORTH_A_STEP, np.inf):
                pending = ranked([*pending, *self._below(valley, tolerance)])
        return ranked(valleys)

    def _are_near(self, one: Valley, other: Valley) -> bool:
        coordinates = self.landscape.space.coordinates
        return abs(coordinates(one.coefficients) - coordinates(other.coefficients)).max() < MERGE

    def _below(self, valley: Valley, tolerance: float) -> list[Valley]:
        """Return the first terrace below that can be reached, if there is one."""
        _, *earlier = self._cutoffs(valley.coefficients)
        for cutoffs in earlier:
            found = self._descended(valley.coefficients, cutoffs, tolerance)
            if found.value < valley.value * (1 - SAME_TERRACE):
                return [self.settled(found.coefficients, tolerance)]
        return []

    def _descended(self, start: Array, cutoffs: Array, tolerance: float) -> Valley:
        more: dict[str, Any] = {
            "objective": self.objective,
            "cutoffs": cutoffs,
            "share": self.share,
        }
        terrace = _Terrace(**vars(replace(self.landscape, evaluations=0)), **more)
        end = descend(terrace, start, tolerance).coefficients
        self.landscape.evaluations += terrace.evaluations
        return self.landscape.at(end)

    def _cutoffs(self, point: Array) -> Iterator[Array]:
        """Yield the cutoffs of a point's own terrace, and then of the likeliest ones below."""
        objective = self.objective
        motions = [watched_motion(objective, case) for case in point * self.landscape.cases]
        cases = [motion.near_misses(band) for motion, band in motions]
        worst = max(objective.mean(times) for times, _ in cases)
        own = np.array([self._own_cutoffs(times, peaks, worst) for times, peaks in cases])
        yield own
        steps = [self._earlier_cutoffs(times, peaks, motions[0][1]) for times, peaks in cases]
        means = [objective.mean(times) for times, _ in cases]
        leader = steps[int(np.argmax(means))]
        for rank in range(min(len(leader), STEPS_DOWN)):
            cutoffs = own.copy()
            for row, mean, options in zip(cutoffs, means, steps, strict=True):
                if options and mean >= worst * (1 - NEW_TERRACE):  # each worst case steps down
                    start, cutoff = options[min(rank, len(options) - 1)]
                    row[start] = cutoff
            yield cutoffs

    def _own_cutoffs(self, times: Array, peaks: Events, worst: float) -> Array:
        """Leave those peaks free whose exit would not make this case the worst."""
        objective = self.objective
        free = times.copy()
        for start, t, _ in zip(*peaks.only(np.argsort(-abs(peaks.values))), strict=True):
            trial = free.copy()
            trial[start] = max(t, free[start])
            if objective.mean(trial) < worst:
                free = trial
        later = peaks.only(peaks.times > free[peaks.starts])
        following = np.where(free > 0, 2 * free, 0)
        np.minimum.at(following, later.starts, later.times)
        return np.where(objective.weights > 0, (free + following) / 2, np.inf)

    def _earlier_cutoffs(self, times: Array, peaks: Events, band: float) -> list[tuple[int, float]]:
        """Pair each initial condition with a cutoff before its last peak outside the band.

        The one whose peak is lowest comes first.
        """
        found = []
        for start in np.flatnonzero(self.objective.weights > 0).tolist():
            before = peaks.only((peaks.starts == start) & (peaks.times <= times[start]))
            before = before.only(np.argsort(before.times))
            if before.times.size and abs(before.values[-1]) < OUT_OF_REACH * band:
                *others, last = before.times
                cutoff = (max([RIVAL * last, *others]) + last) / 2
                found.append((abs(before.values[-1]), start, cutoff))
        return [(start, cutoff) for _, start, cutoff in sorted(found)]
