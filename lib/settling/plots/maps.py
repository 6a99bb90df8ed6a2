"""The panels of the paper's figures. Optima come keyed by their thresholds."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import BoundaryNorm
from matplotlib.ticker import MaxNLocator
from scipy.interpolate import PchipInterpolator

from settling.checks import Array
from settling.plots.style import ENERGY_COLOURS, MARKS, TIME_COLOURS, log_x

from ..scan import Least

# A contour's label stays this share of the frame's size away from its edge.
LABEL_MARGIN = 0.07
# A map of settling times changes its shade at these multiples of the least mean.
SHADES = np.array([0.6, 0.9, 1.05, 1.15, 1.3, 1.6, 2, 3])
INTEGRAL = r"$\gamma_\mathrm{opt}$: least energy integral"
DROP = r"$\tilde\gamma_\mathrm{opt}$: fastest drop"
SETTLING = r"$\gamma^\star_\mathrm{opt}$: least mean settling time"
BLUE, ORANGE, GREEN = (mark["color"] for mark in list(MARKS.values())[:3])


def gamma_axis(panel: Axes, gamma: Array, symbol: str = r"\gamma", unit: str = "01") -> None:
    """Label and scale the damping axis; `unit` is the subscript of the frequency ω."""
    log_x(panel, gamma.min(), gamma.max())
    panel.set_xlabel(rf"${symbol}\,/\,\omega_{{{unit}}}$ (log scale)")


def gamma_grid(count: int, *optima: Least) -> Array:
    """Return `count` values of γ that span all that these searches saw."""
    seen = np.concatenate([best.scan[:, 0] for best in optima])
    return np.geomspace(seen.min(), seen.max(), count)


def critical_line(panel: Axes, is_upright: bool = True) -> None:
    """Mark γ = 1."""
    line = panel.axvline if is_upright else panel.axhline
    line(1, color="0.45", lw=2.2, alpha=0.6, zorder=1.5, label="critical damping")


def energy_map(
    panel: Axes,
    gamma: Array,
    t: Array,
    energy: Array,
    drops: Mapping[float, Least],
    integral: Least,
    symbol: str = r"\gamma",
    unit: str = "01",
    deeper: Mapping[float, Least] | None = None,
) -> None:
    """Draw log₁₀ of the mean energy (one row a time), its contours, and both kinds of optimum.

    With the fastest drops to `deeper` thresholds, also show them approach γ = 1.
    """
    logs = np.log10(np.maximum(energy, 1e-300))
    levels = np.sort(np.log10(list(drops)))
    lowest = np.floor(np.log10(min([*drops, *(deeper or ())]))) - 1
    filled = panel.contourf(
        gamma, t, logs, np.linspace(lowest, 0, 13), cmap=ENERGY_COLOURS, extend="min"
    )
    filled.set_edgecolor("face")  # no hairlines between the bands of a PDF
    panel.contour(gamma, t, logs, levels, colors="k", linewidths=0.7, linestyles="-")
    gamma_axis(panel, gamma, symbol, unit)
    panel.set_ylim(0, t.max())
    contours = {}
    for threshold in drops:
        times = [np.interp(-np.log10(threshold), -column, t, right=np.inf) for column in logs.T]
        contours[threshold] = gamma, np.array(times)
    _tag(panel, contours)
    _dashed(panel, integral)
    look: dict[str, Any] = {"marker": "o", "color": ORANGE, "mec": "white", "mew": 0.5, "ls": ""}
    panel.plot(*_points(drops), ms=5, label=DROP, zorder=4, **look)
    if deeper:
        panel.plot(*_points(deeper), ms=3.5, label="the same, at lower thresholds", **look)
        critical_line(panel)
    _label_y(panel, rf"$t\;\omega_{{{unit}}}$")
    if panel is panel.figure.axes[-1]:
        ticks = MaxNLocator(7, integer=True)
        panel.figure.colorbar(filled, ticks=ticks, label=r"$\log_{10}(\overline{E}/E_0)$")


def settling_curves(
    panel: Axes,
    optima: Mapping[float, Least],
    circles: Mapping[float, tuple[float, float]] | None = None,
    integral: Least | None = None,
    symbol: str = r"\gamma",
    unit: str = "01",
    top: float | None = None,
    **line: Any,
) -> None:
    """Draw the mean settling time through the points that each search scanned.

    With the `circles` of the fastest drop, also put an asterisk on each least value.
    """
    is_first = not panel.lines
    values = [best.value for best in optima.values()]
    top = top or 1.9 * max(values)
    gamma_axis(panel, gamma_grid(2, *optima.values()), symbol, unit)
    _label_y(panel, rf"$\overline{{\tau}}\;\omega_{{{unit}}}$")
    if is_first:
        panel.set_ylim(0.85 * min(values) if min(values) > top / 3 else 0, top)
    curves = {}
    for threshold, best in optima.items():
        seen = best.scan[np.isfinite(best.scan[:, 1])]
        seen = seen[np.unique(np.log(seen[:, 0]), return_index=True)[1]]
        gamma = np.union1d(gamma_grid(400, best), seen[:, 0])
        times = PchipInterpolator(np.log(seen[:, 0]), seen[:, 1])(np.log(gamma))
        panel.plot(gamma, times, **{"color": "k", "lw": 0.8, **line})
        curves[threshold] = gamma, times
    if is_first:
        _tag(panel, curves)
    if integral is not None:
        _dashed(panel, integral)
    if circles:
        # A ring around a small asterisk keeps both readable where they coincide.
        rings = np.transpose([circles[key] for key in optima])
        panel.plot(*rings, "o", mec=ORANGE, mfc="none", ms=8, mew=0.9, label=DROP)
        panel.plot(
            *_points(optima), marker=(6, 2, 0), color=GREEN, ms=5, mew=0.9, ls="", label=SETTLING
        )


def settling_map(panel: Axes, gamma: Array, theta: Array, times: Array, best: Least) -> None:
    """Draw each state's settling time (one row an angle), and the least mean as a dashed line."""
    shades = best.value * SHADES
    norm = BoundaryNorm(shades, TIME_COLOURS.N, extend="both")
    mesh = panel.pcolormesh(gamma, theta, times, cmap=TIME_COLOURS, norm=norm, rasterized=True)
    bar = panel.figure.colorbar(mesh, ticks=shades, format="%.1f", label=r"$\tau\;\omega_0$")
    bar.minorticks_off()
    own = gamma[times.argmin(axis=1)]
    own = np.where(own < gamma.max(), own, np.nan)  # the map's edge is no optimum
    panel.plot(own[4::8], theta[4::8], "k.", ms=2.5, label="best for each initial condition")
    panel.axvline(best.gamma, color=GREEN, ls="--", lw=1, label=SETTLING)
    gamma_axis(panel, gamma, unit="0")
    panel.set_yticks(np.arange(5) * np.pi / 4, ["0", "π/4", "π/2", "3π/4", "π"])
    panel.set(ylim=(0, np.pi), ylabel=r"$\theta$ (rad)")


def _points(optima: Mapping[float, Least]) -> Array:
    return np.transpose([(best.gamma, best.value) for best in optima.values()])


def _dashed(panel: Axes, integral: Least) -> None:
    panel.axvline(integral.gamma, color=BLUE, ls="--", lw=1, label=INTEGRAL)


def _label_y(panel: Axes, label: str) -> None:
    shared = panel.get_shared_y_axes().get_siblings(panel)
    if len(shared) == 1 or panel is panel.figure.axes[0]:
        panel.set_ylabel(label)


def _tag(panel: Axes, curves: Mapping[float, tuple[Array, Array]]) -> None:
    """Write -δ on each curve's left flank, where the curves lie furthest apart."""
    left, right = panel.get_xlim()
    bottom, top = panel.get_ylim()
    box = {"facecolor": "white", "edgecolor": "none", "boxstyle": "round,pad=0.1"}
    for number, (threshold, (gamma, times)) in enumerate(curves.items()):
        is_inside = times < top - LABEL_MARGIN * (top - bottom) * (1 + number % 2)  # staggered
        is_inside &= gamma > left * (right / left) ** LABEL_MARGIN
        for at in np.flatnonzero(is_inside)[:1]:
            text = f"{np.log10(threshold):.3g}".replace("-", "−")
            panel.text(gamma[at], times[at], text, size=6.5, ha="center", va="center", bbox=box)
