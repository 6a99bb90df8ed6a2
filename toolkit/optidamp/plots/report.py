"""The pictures of a comparison on the reader's own structure."""

from collections.abc import Mapping
from textwrap import fill
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from settling.checks import Array

from ..advice.curves.decay import Decay
from ..advice.curves.frequency_response import FrequencyResponse
from ..algebra.threads import threads_for
from ..design.comparison import Comparison
from ..design.ranges import NEAR_BEST, along
from ..question.units import Units, titled
from ..searches.scales import natural_scales
from ..solvers.catalogue import BY_NAME
from .style import ALL_MARKS, BARE, MEAN_ENERGY, UNKNOWN, as_text, log_x, panels

# A figure stays readable with this many panels, poles, and characters in a title.
MOST_PANELS = 6
MOST_POLES = 12
LONGEST_TITLE = 32
# A damper with less than this share of its natural scale is drawn as left out.
LEFT_OUT = 1e-5
# A dashpot's curve, and a spring's, runs these factors beyond the optima.
REACH = 4
SPRING_REACH = 1.4
# A response's axis ends these factors from its median, since an undamped peak has no top.
DEPTH = 100
HEIGHT = 1e5
# A design that lies on its limit may pass it by this factor, from rounding.
ON_A_LIMIT = 1 + 1e-5
# Minima are narrow, so a curve has extra points at these multiples of each optimum.
NEARBY = 1.04 ** np.arange(-8, 9)


def landscape(comparison: Comparison, points: int = 25) -> Figure:
    """Draw each criterion along each of the largest devices' parameters, as `along` varies it."""
    parameters = comparison.parameters
    budget = next(iter(comparison.results.values())).variables.budget
    is_shared = any(b.on_budget and len(b.indices) > 1 for b in comparison.results.values())
    optima: dict[int, list[float]] = {}
    for name in comparison.results:
        scales = natural_scales(comparison.objectives[name])
        for (index, c), scale in zip(comparison.values_of(name).items(), scales, strict=True):
            optima.setdefault(index, []).extend([c] if c > LEFT_OUT * scale else [])
    if parameters.is_uncertain:  # the structure is no device
        del optima[parameters.size - 1]
    shown = sorted(
        sorted(optima, key=lambda j: (parameters.is_damper[j], -sum(optima[j])))[:MOST_PANELS]
    )
    figure, axes = panels(
        [shorten(comparison.names[index]) for index in shown],
        height=3.0 if len(shown) < 4 else 2.3,
        width=0.8 if len(shown) == 1 else 1,
        columns=2 if len(shown) == 4 else 3,
        sharey=True,
    )
    for panel, index in zip(axes, shown, strict=True):
        anchors = optima[index] or _scales_of(comparison, index)
        is_spring = parameters.is_stiffness[index]
        reach = SPRING_REACH if is_spring else REACH
        most = budget if parameters.is_damper[index] else np.inf
        grid = np.geomspace(min(anchors) / reach, min(max(anchors) * reach, most), points)
        if is_shared and parameters.is_damper[index]:
            grid = np.linspace(0, budget, points)
            panel.set(xlim=(0, budget), xlabel="share of the budget")
            panel.xaxis.set_major_formatter(PercentFormatter(budget))
            panel.set_xticks(np.linspace(0, budget, 5))
        else:
            exponent = comparison.exponent_of(index)
            unit = comparison.unit_of(index)
            log_x(panel, grid[0], grid[-1] * 1.05, exponent)
            kind = "mass" if parameters.is_mass[index] else "coefficient"
            panel.set_xlabel(titled("stiffness" if is_spring else kind, unit, UNKNOWN))
        _shade_bounds(panel, comparison, index)
        for name, best in comparison.results.items():
            chosen = comparison.values_of(name)
            if index in chosen and best.value > 0:
                j = list(chosen).index(index)
                objective = comparison.objectives[name]
                nearby = NEARBY ** (1 / 4) if is_spring else NEARBY
                xs = np.union1d(grid, (chosen[index] * nearby).clip(0, most))
                with threads_for(objective.is_heavy):
                    values, usages = along(objective, best, j, xs)
                if best.limits:
                    panel.plot(xs, values / best.value, color=ALL_MARKS[name]["color"], alpha=0.25)
                    values = np.where(usages > ON_A_LIMIT * max(best.usage, 1), np.nan, values)
                at_best = [int(np.searchsorted(xs, chosen[index]))]
                panel.plot(xs, np.divide(values, best.value), markevery=at_best, **ALL_MARKS[name])
        panel.axhline(NEAR_BEST, color="0.4", ls=":", label="5% above the best")
    lowest = min(
        np.nanmin([*np.ravel(line.get_ydata()), 1]) for panel in axes for line in panel.lines
    )
    for panel in axes[:: 2 if len(shown) == 4 else 3]:
        panel.set(ylim=(max(min(lowest, 1), 0.5) - 0.03, 1.6), ylabel="criterion / its best value")
    return as_text(figure)


def _shade_bounds(panel: Axes, comparison: Comparison, index: int) -> None:
    """Shade what lies beyond a damper's or a mass's bounds, where the panel reaches them."""
    order = comparison.parameters
    name = next(name for name in comparison.results if index in comparison.values_of(name))
    place = list(comparison.values_of(name)).index(index)
    variable = comparison.results[name].variables.rows[place]
    left, right = panel.get_xlim()
    for start, end in ((left, variable.low), (variable.high, right)):
        is_free = variable.low < variable.high
        if start < end and is_free and (order.is_damper[index] or order.is_mass[index]):
            panel.axvspan(start, end, color="0.9", lw=0, label="beyond its bounds")


def shorten(title: str) -> str:
    """Break a title into lines that fit above a panel."""
    return fill(title, LONGEST_TITLE, max_lines=3, placeholder="…")


def _scales_of(comparison: Comparison, index: int) -> list[float]:
    return [
        natural_scales(comparison.objectives[name])[list(comparison.values_of(name)).index(index)]
        for name in comparison.results
        if index in comparison.values_of(name)
    ]


def motion(comparison: Comparison, decay: Decay) -> Figure:
    """Draw the energy, the settling times and the damped modes under each design."""
    figure, axes = panels(["mean energy", "settling times", "damped modes"])
    time = comparison.units.time
    if decay.bare is not None:
        axes[0].semilogy(decay.t, decay.bare, **BARE)
    energy_decay(axes[0], decay.t, decay.energies, decay.threshold)
    settling_spread(axes[1], decay.times, decay.weights)
    for panel in axes[:2]:
        panel.set_xlabel(titled("time", time, UNKNOWN))
    damping_ratios(axes[2], comparison)
    return as_text(figure)


def forced_response(before: FrequencyResponse, after: FrequencyResponse, units: Units) -> Figure:
    """Draw the displacement under a harmonic force, without and with the design."""
    figure, (panel,) = panels(["under a harmonic force"], height=3.0, width=0.8)
    for response, look in ((before, BARE), (after, {"color": "k", "label": "recommended design"})):
        panel.semilogy(response.omega / (2 * np.pi), abs(response.values), **look)
    log_x(panel, *after.omega[[0, -1]] / (2 * np.pi))
    usual = np.median(abs(after.values))
    highest = max(abs(response.values).max() for response in (before, after))
    panel.set_ylim(usual / DEPTH, min(2 * highest, HEIGHT * usual))
    panel.set_xlabel(titled("frequency", units.frequency))
    panel.set_ylabel(titled("displacement / force", units.compliance, UNKNOWN))
    return as_text(figure)


def energy_decay(
    panel: Axes, t: Array, curves: Mapping[str, Array], threshold: float | None
) -> None:
    """Draw the mean energy at each criterion's optimum."""
    for name, curve in curves.items():
        panel.semilogy(t, curve, **_line(name))
    if threshold is not None:
        panel.axhline(threshold, color="0.4", ls=":", label="threshold")
        panel.set_ylim(threshold / 30, 1.5)
    panel.set(xlim=(0, t[-1]), xlabel="time (model units)", ylabel=MEAN_ENERGY)


def settling_spread(panel: Axes, times: Mapping[str, Array], weights: Array | None = None) -> None:
    """Draw the weighted share of the states that have settled by each time."""
    end = 1.08 * max(values[np.isfinite(values)].max(initial=0) for values in times.values()) or 1
    for name, values in times.items():
        order = np.argsort(values)
        share = np.cumsum(np.ones(len(values)) if weights is None else weights[order])
        xs = np.minimum(values[order], 2 * end)
        ys = share / share[-1]
        panel.step([0, *xs, 2 * end], [0, *ys, 1], where="post", **_line(name))
    panel.set(xlim=(0, end), xlabel="time (model units)", ylabel="fraction settled")


def damping_ratios(panel: Axes, comparison: Comparison) -> None:
    """Draw the slowest poles' damping ratios at each optimum; a real pole has ratio 1."""
    for name, best in comparison.results.items():
        poles = comparison.objectives[name].poles(best.parameters)[:MOST_POLES]
        poles = poles[poles != 0]
        panel.plot(abs(poles), -poles.real / abs(poles), ls="", mfc="none", **ALL_MARKS[name])
    sizes = np.concatenate([line.get_xdata() for line in panel.lines])
    log_x(panel, sizes.min() / 1.5, sizes.max() * 1.5)
    least = min(np.min(line.get_ydata()) for line in panel.lines)
    if least < 0.1:
        panel.set(yscale="log", ylim=(max(least, 1e-5) / 2, 1.4))
    else:
        panel.set_ylim(0, 1.05)
    panel.set(
        xlabel=f"pole magnitude (rad/{comparison.units.time or 'time'})", ylabel="damping ratio"
    )


def _line(criterion: str) -> dict[str, Any]:
    """Dash the later criteria, whose curves often lie on top of each other."""
    return ALL_MARKS[criterion] | {
        "markevery": [],
        "ls": "-" if BY_NAME[criterion].pooled else "--",
    }
