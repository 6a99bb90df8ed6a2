"""The pictures of a comparison on the reader's own structure."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from ..design.comparison import NEAR_BEST, Comparison, along
from ..design.response import Decay
from ..paper.checks import Array
from ..searches.coefficients import natural_scales
from .style import MARKS, log_x, panels

MOST_PANELS = 6
MOST_POLES = 12
NEARBY = 1.04 ** np.arange(-8, 9)  # valleys are narrow


def landscape(comparison: Comparison, points: int = 25) -> Figure:
    """Draw each criterion along each of the largest dampers, as `along` varies it."""
    # A comparison that release 0.1 stored has no budget, but an optimum on it shows its size.
    spent = [best.coefficients.sum() for best in comparison.results.values() if best.on_budget]
    budget = comparison.budget or max(spent, default=np.inf)
    is_shared = any(b.on_budget and len(b.indices) > 1 for b in comparison.results.values())
    optima: dict[int, list[float]] = {}
    for name, best in comparison.results.items():
        scales = natural_scales(comparison.objectives[name])
        for index, c, scale in zip(best.indices, best.coefficients, scales, strict=True):
            optima.setdefault(index, []).extend([c] if c > 1e-5 * scale else [])
    shown = sorted(sorted(optima, key=lambda index: -sum(optima[index]))[:MOST_PANELS])
    titles = [comparison.names[index] for index in shown]
    figure, axes = panels(
        [title if len(title) < 33 else title[:31] + "…" for title in titles],
        height=3.0 if len(shown) < 4 else 2.3,
        width=0.8 if len(shown) == 1 else 1,
        sharey=True,
    )
    for panel, index in zip(axes, shown, strict=True):
        anchors = optima[index] or _scales_of(comparison, index)
        grid = np.geomspace(min(anchors) / 4, min(max(anchors) * 4, budget), points)
        if is_shared:
            grid = np.linspace(0, budget, points)
        for name, best in comparison.results.items():
            if index in best.indices and best.value > 0:
                j = best.indices.index(index)
                xs = np.union1d(grid, (best.coefficients[j] * NEARBY).clip(0, budget))
                values = [along(comparison.objectives[name], best, budget, j, x) for x in xs]
                at_best = [int(np.searchsorted(xs, best.coefficients[j]))]
                panel.plot(xs, np.divide(values, best.value), markevery=at_best, **MARKS[name])
        panel.axhline(NEAR_BEST, color="0.4", ls=":", label="5% above the best")
        if is_shared:
            panel.set(xlim=(0, budget), xlabel="share of the budget")
            panel.xaxis.set_major_formatter(PercentFormatter(budget))
            panel.set_xticks(np.linspace(0, budget, 5))
        else:
            log_x(panel, grid[0], grid[-1] * 1.05, comparison.exponent)
            panel.set_xlabel("coefficient (model units)")
    lowest = min(np.min(line.get_ydata()) for panel in axes for line in panel.lines)
    for panel in axes[::3]:
        panel.set(ylim=(max(min(lowest, 1), 0.5) - 0.03, 1.6), ylabel="criterion / its best value")
    return figure


def _scales_of(comparison: Comparison, index: int) -> list[float]:
    return [
        natural_scales(comparison.objectives[name])[best.indices.index(index)]
        for name, best in comparison.results.items()
        if index in best.indices
    ]


def motion(comparison: Comparison, decay: Decay) -> Figure:
    """Draw the energy, the settling times and the damped modes under each design."""
    figure, axes = panels(["mean energy", "settling times", "damped modes"])
    energy_decay(axes[0], decay.t, decay.energies, decay.threshold)
    settling_spread(axes[1], decay.times, decay.weights)
    damping_ratios(axes[2], comparison)
    return figure


def energy_decay(
    panel: Axes, t: Array, curves: Mapping[str, Array], threshold: float | None
) -> None:
    """Draw the mean energy at each criterion's optimum."""
    for name, curve in curves.items():
        panel.semilogy(t, curve, **_line(name))
    if threshold is not None:
        panel.axhline(threshold, color="0.4", ls=":", label="threshold")
        panel.set_ylim(threshold / 30, 1.5)
    panel.set(xlim=(0, t[-1]), xlabel="time (model units)", ylabel=r"$\overline{E}/\overline{E}_0$")


def settling_spread(panel: Axes, times: Mapping[str, Array], weights: Array | None = None) -> None:
    """Draw the weighted share of the states that have settled by each time."""
    end = 1.08 * max(values[np.isfinite(values)].max(initial=0) for values in times.values()) or 1
    for name, values in times.items():
        order = np.argsort(values)
        share = np.cumsum(np.ones(len(values)) if weights is None else weights[order])
        xs, ys = np.minimum(values[order], 2 * end), share / share[-1]
        panel.step([0, *xs, 2 * end], [0, *ys, 1], where="post", **_line(name))
    panel.set(xlim=(0, end), xlabel="time (model units)", ylabel="share of states settled")


def damping_ratios(panel: Axes, comparison: Comparison) -> None:
    """Draw the slowest poles' damping ratios at each optimum; a real pole has ratio 1."""
    for name, best in comparison.results.items():
        poles = comparison.objectives[name].poles(best.coefficients)[:MOST_POLES]
        poles = poles[poles != 0]
        panel.plot(abs(poles), -poles.real / abs(poles), ls="", mfc="none", **MARKS[name])
    sizes = np.concatenate([line.get_xdata() for line in panel.lines])
    log_x(panel, sizes.min() / 1.5, sizes.max() * 1.5)
    least = min(np.min(line.get_ydata()) for line in panel.lines)
    if least < 0.1:
        panel.set(yscale="log", ylim=(max(least, 1e-5) / 2, 1.4))
    else:
        panel.set_ylim(0, 1.05)
    panel.set(xlabel="pole magnitude (rad / time)", ylabel="damping ratio")


def _line(criterion: str) -> dict[str, Any]:
    """Dash the later criteria, whose curves often lie on top of each other."""
    dashes = {"energy_integral": "-", "drop_time": "-", "mean_settling_time": "--"}
    return MARKS[criterion] | {"markevery": [], "ls": dashes[criterion]}
