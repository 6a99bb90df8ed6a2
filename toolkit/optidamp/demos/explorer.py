"""An interactive view of the three criteria for one oscillator."""

import json
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

import ipywidgets as widgets
import numpy as np
from IPython.display import Image, display

from settling import closed_forms

from ..design.calls import optimize
from ..design.optimum import Optimum
from ..plots.style import MARKS, log_x, panels, rendered, shared_legend
from ..question.question import CRITERIA
from ..solvers.evaluation import drop_time, settling_times
from ..structures.initial_conditions import EqualEnergy, ModalGrid
from ..structures.system import System

# The slider and the picture cover this range of γ.
GAMMA_RANGE = (0.2, 3.0)
# The search is wider, as a narrow arc's optimum can lie far above critical, behind a ridge.
SEARCHED = (0.2, 30.0)
# Half a turn has this many angles in eq. 27.
ANGLES = 360
STEP = np.pi / ANGLES
OSCILLATOR = System(1, 1)
STILL = "A still picture of the explorer, for one mass"


def grid_angles(arc: tuple[float, float]) -> np.ndarray:
    """Return every half degree of an arc, as in notebook 3; half a turn omits its last."""
    steps = round((arc[1] - arc[0]) / STEP)
    return arc[0] + STEP * np.arange(steps + (steps != ANGLES))


def _angles(arc: tuple[float, float], count: int) -> np.ndarray:
    return arc[0] + (arc[1] - arc[0]) * (np.arange(count) + 0.5) / count


def optima(threshold: float, arc: tuple[float, float]) -> dict[str, Optimum]:
    """Return each criterion's best γ for one mass, over an arc in radians."""
    sets = EqualEnergy(arc), EqualEnergy(arc), ModalGrid(grid_angles(arc))
    ranges = [SEARCHED]
    rate = -np.tan(np.mean(arc))
    if 1 < rate < SEARCHED[1]:  # that minimum is too narrow for a wide scan; see notebook 1
        ranges.append(tuple((rate + 1 / rate) / 2 * np.array([0.9, 1.1])))
    found = {}
    for name, initial in zip(CRITERIA, sets, strict=False):
        tried = [optimize(OSCILLATOR, [2], name, initial, threshold, [ends]) for ends in ranges]
        seen = np.unique(np.vstack([best.scan for best in tried]), axis=0)
        found[name] = replace(min(tried, key=lambda best: best.value), scan=seen)
    return found


def page(start: dict[str, float]) -> str:
    """Return the explorer as HTML with its script, which computes the closed forms itself."""
    markup, mathematics, view = (
        Path(__file__).with_name(name).read_text("utf-8")
        for name in ("explorer.html", "explorer_math.js", "explorer_view.js")
    )
    script = f"(() => {{\n{mathematics}\n{view}\nexplore({json.dumps(start)});\n}})();"
    return f"{markup}<script>{script}</script>"


class Explorer:
    """Sliders for the damping, the threshold and the arc; show it as a cell's last line.

    Without a kernel the notebook shows the first picture instead.
    """

    def __init__(
        self, gamma: float = 0.8, delta: float = 3, arc: tuple[int, int] = (0, 180)
    ) -> None:
        look = {"style": {"description_width": "10em"}, "layout": {"width": "40em"}}
        low, high = GAMMA_RANGE
        self.gamma = widgets.FloatSlider(
            gamma, min=low, max=high, step=0.01, description="damping γ/ω₀", **look
        )
        self.delta = widgets.FloatSlider(
            delta, min=0.5, max=10, step=0.5, description="δ, threshold 10^−δ", **look
        )
        self.arc = widgets.IntRangeSlider(
            value=arc, min=-90, max=180, step=5, description="arc (degrees)", **look
        )
        self.picture = widgets.Image(format="png", layout={"width": "830px", "max_width": "100%"})
        self.summary = widgets.Label()
        self._optima = lru_cache(maxsize=256)(optima)  # the damping's slider does not move them
        self._figure, self._axes = panels(["energy", "settling times", "the three criteria"])
        # The layout is made once, so leave room for wider tick labels.
        self._figure.set_layout_engine("constrained", wspace=0.08, rect=(0.015, 0, 0.985, 1))
        self._axes[1].locator_params("y", integer=True, steps=[1, 2, 5, 10])
        self._redraw()
        for slider in (self.gamma, self.delta, self.arc):
            slider.observe(self._redraw, "value")
        self.view = widgets.VBox([self.gamma, self.delta, self.arc, self.picture, self.summary])

    def in_page(self) -> None:
        """Show an explorer that needs no kernel, from these values and with one more slider."""
        start = {"gamma": self.gamma.value, "delta": self.delta.value, "masses": 1}
        start["from"], start["to"] = self.arc.value
        # The picture is an output of its own, which every viewer shows and the script hides.
        display(Image(bytes(self.picture.value), width=830, alt=STILL))
        display({"text/html": page(start), "text/plain": self.summary.value}, raw=True)

    def _ipython_display_(self) -> None:
        still = {"image/png": bytes(self.picture.value), "text/plain": self.summary.value}
        bundle = self.view._repr_mimebundle_() | still
        display(bundle, raw=True, metadata={"image/png": {"width": 830}})

    def _redraw(self, _: object = None) -> None:
        gamma = self.gamma.value
        threshold = 10**-self.delta.value
        arc = (np.radians(self.arc.value[0]), np.radians(self.arc.value[1]))
        system = OSCILLATOR.damped(2 * gamma)
        best_of = self._optima(threshold, arc)
        times = settling_times(system, ModalGrid(grid_angles(arc)), threshold)
        drop = drop_time(system, EqualEnergy(arc), threshold)
        for panel in self._axes:
            for line in list(panel.lines):
                line.remove()
        energy, spread, criteria = self._axes

        t = np.linspace(0, 1.15 * times.max(), 200)
        curves = closed_forms.energy(gamma, t[:, None], _angles(arc, 12))
        energy.plot(t, np.log10(curves), color="0.7", lw=0.6, label="single initial conditions")
        energy.plot(t, np.log10(closed_forms.mean_energy(gamma, t, arc)), "k", label="their mean")
        energy.axhline(-self.delta.value, color="k", ls=":", label="threshold")
        energy.set(xlim=(0, t[-1]), ylim=(-self.delta.value - 1, 0))
        energy.set(xlabel="t ω₀", ylabel="log₁₀(E / E₀)")

        spread.plot(np.degrees(grid_angles(arc)), times, ".", color="0.6", ms=2)
        spread.axhline(drop, color=MARKS["drop_time"]["color"])
        spread.axhline(times.mean(), color=MARKS["mean_settling_time"]["color"])
        spread.set(xlim=(self.arc.value[0] - 3, self.arc.value[1] + 3), ylim=(0, t[-1]))
        spread.set(xlabel="θ (degrees)", ylabel="τ ω₀")

        for name, best in best_of.items():
            x, values = best.scan.T
            criteria.plot(x, values / best.value, markevery=[values.argmin()], **MARKS[name])
        criteria.axvline(gamma, color="k", ls="--", lw=0.8, label="your damping")
        log_x(criteria, *GAMMA_RANGE)
        criteria.set(ylim=(0.95, 2), xlabel="γ / ω₀", ylabel="criterion / its best value")

        if not self._figure.legends:
            shared_legend(self._figure)
        self.picture.value = rendered(self._figure, dpi=115)
        found = [
            f"{MARKS[name]['label']} {best.coefficients[0]:.2f}"
            + (" (at the limit)" if best.active_bounds else "")
            for name, best in best_of.items()
        ]
        self.summary.value = (
            f"Drop time {drop:.2f}, mean settling time {times.mean():.2f}. "
            f"Best γ/ω₀: {', '.join(found)}."
        )
