"""The time that the output takes to come within its band for good."""

import numpy as np

from settling.checks import Array

from ...inference import symptoms
from ...inference.findings import Finding
from ...question.question import Question
from ...question.sizes import written
from ..measure import Hidden, Measure, Trial
from .transients import Transient

# Descents explore the band time on gentle ramps, and a scan on steep ones.
SOFTNESSES = (1 / 8, 1 / 40)
# A band time is scanned as finely as the time to this threshold.
BAND_DEPTH = 1e-3


def watched_motion(trial: Trial, coefficients: Array) -> tuple[Transient, float]:
    """Return the output that has a band, after each initial condition; and that band."""
    trial = trial.at(coefficients)
    assert trial.requirement is not None
    watch, output = trial.requirement.banded
    poles = trial.damped(coefficients).free
    return Transient(poles, output, 2**0.5 * trial.states, trial.is_search), watch.band or np.inf


class BandTime(Measure):
    """The weighted mean of the last times at which the output is outside its band."""

    name = "band_time"
    words = "band time"
    meaning = "the mean of the last times at which the output is outside its band"
    pooled = False
    has_cliffs = True

    def unit(self, question: Question) -> str:
        """Return the unit of time."""
        return question.units.time

    def lacks(self, question: Question) -> str | None:
        """It needs a band."""
        bands = sum(watch.band is not None for watch in question.watches)
        if bands > 1:
            return 'one band alone; for several deadlines, take "utilisation"'
        return None if bands else "a band in [watch]"

    def in_plain_words(self, question: Question) -> str:
        """Say which band, and whether it is a mean."""
        watch = next(watch for watch in question.watches if watch.band)
        band = written(watch.band or 0, watch.unit_in(question.units))
        starts = getattr(question.initial, "events", getattr(question.initial, "weights", ()))
        time = "mean time" if len(starts) > 1 else "time"
        return f"the {time} until the {watch.quantity} stays within ±{band}"

    def preference(self, question: Question) -> str:
        """A question with a band asks for it."""
        return "It brings the output into its band soonest."

    def depth(self, trial: Trial) -> float:
        """Its terraces are about as wide as a threshold's minima."""
        return BAND_DEPTH

    def solve(
        self, trial: Trial, coefficients: Array, gradient: bool
    ) -> tuple[Array, Array | None]:
        """Return the exact times; or, in a search, times whose jumps are ramps."""
        motion, band = watched_motion(trial, coefficients)
        if trial.softness is None and not gradient:
            return motion.band_times(band), None
        softness = trial.softness or SOFTNESSES[-1]
        return motion.softened_times(band, softness, trial.weights, gradient)

    def hidden_effect(self, trial: Trial, times: Array, hidden: Hidden) -> float:
        """Hold the output that the hidden energy could still cause against the band."""
        assert trial.requirement is not None
        watch, (sensor, order, _) = trial.requirement.banded
        reach = abs(sensor) * trial.model.typical_frequencies ** (order - 1.0)
        amplitudes = reach[:, None] * np.sqrt(2 * hidden.energy) / (watch.band or np.inf)
        times = np.where(times < np.inf, times, 0)
        sure, seeming = (np.exp(-np.outer(r, times) / 2) for r in (hidden.sure_rates, hidden.rates))
        return trial.mean((amplitudes * (sure - seeming).clip(0)).sum(axis=0))

    def doubts(self, trial: Trial, coefficients: Array, was_searched: bool) -> list[Finding]:
        """Count the initial conditions that never leave the band."""
        times, _ = self.solve(trial, coefficients, gradient=False)
        return symptoms.doubt_band(float(trial.weights[times == 0].sum()))
