"""The panels of the paper's figures. Optima come keyed by their thresholds."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from ..design.results import Optimum
from ..paper.checks import Array
from .style import COLOUR_MAP, RED, log_x

INTEGRAL = r"$\gamma_\mathrm{opt}$: least energy integral"
DROP = r"$\tilde\gamma_\mathrm{opt}$: fastest drop"
SETTLING = r"$\gamma^\star_\mathrm{opt}$: least mean settling time"
CLEARANCE = 0.7  # a label keeps this far left of its marker
CIRCLE: dict[str, Any] = {"marker": "o", "mfc": RED, "mec": "white", "mew": 0.5, "ms": 5, "ls": ""}


def gamma_axis(panel: Axes, gamma: Array, symbol: str = r"\gamma", unit: str = "01") -> None:
    """Label and scale the damping axis; `unit` is the subscript of the frequency ω."""
    log_x(panel, gamma.min(), gamma.max())
    panel.set_xlabel(rf"${symbol}\,/\,\omega_{{{unit}}}$")


def energy_map(
    panel: Axes,
    gamma: Array,
    t: Array,
    energy: Array,
    drops: Mapping[float, Optimum],
    integral: Optimum,
    symbol: str = r"\gamma",
    unit: str = "01",
) -> None:
    """Draw log₁₀ of the mean energy (one row a time), its contours, and both kinds of optimum."""
    logs, levels = np.log10(np.maximum(energy, 1e-300)), np.sort(np.log10(list(drops)))
    filled = panel.contourf(
        gamma, t, logs, np.linspace(np.floor(levels[0]) - 1, 0, 25), cmap=COLOUR_MAP, extend="min"
    )
    filled.set_edgecolor("face")  # no hairlines between the bands of a PDF
    panel.contour(gamma, t, logs, levels, colors="k", linewidths=0.7, linestyles="-")
    gamma_axis(panel, gamma, symbol, unit)
    panel.set_ylim(0, t.max())
    # Label the left flanks in one column, as far left as the lowest contour allows.
    column = max((logs[int(0.85 * len(t))] < levels[0]).argmax(), len(gamma) // 8)
    for threshold, best in drops.items():
        i = min(column, int(np.searchsorted(gamma, CLEARANCE * best.coefficients[0])))
        _tag(panel, gamma[i], np.interp(-np.log10(threshold), -logs[:, i], t), threshold)
    _dashed(panel, integral)
    points = [(best.coefficients[0], best.value) for best in drops.values()]
    panel.plot(*np.transpose(points), label=DROP, clip_on=False, **CIRCLE)
    _label_y(panel, rf"$t\;\omega_{{{unit}}}$")
    if panel is panel.figure.axes[-1]:
        ticks = MaxNLocator(7, integer=True)
        panel.figure.colorbar(filled, ticks=ticks, label=r"$\log_{10}(\overline{E}/E_0)$")


def settling_curves(
    panel: Axes,
    optima: Mapping[float, Optimum],
    circles: Mapping[float, tuple[float, float]] | None = None,
    integral: Optimum | None = None,
    symbol: str = r"\gamma",
    unit: str = "01",
    **line: Any,
) -> None:
    """Draw the mean settling time that each search scanned, with an asterisk on its least."""
    is_first, top = not panel.lines, 1.9 * max(best.value for best in optima.values())
    line = {"color": "k", "lw": 0.8, **line}
    for best in optima.values():
        panel.plot(*best.scan.T, **line)
    gamma = best.scan[:, 0]
    gamma_axis(panel, gamma, symbol, unit)
    _label_y(panel, rf"$\overline{{\tau}}\;\omega_{{{unit}}}$")
    if is_first:
        panel.set_ylim(0, top)
        highest = optima[min(optima)].scan
        column = max(highest[(highest[:, 1] < 0.88 * top).argmax(), 0], 1.5 * gamma[0])
        for threshold, best in optima.items():
            x = max(min(column, CLEARANCE * best.coefficients[0]), gamma[0])
            _tag(panel, x, np.interp(x, *best.scan.T), threshold)
    if integral is not None:
        _dashed(panel, integral)
    if circles:
        panel.plot(*np.transpose([circles[key] for key in optima]), label=DROP, **CIRCLE)
    points = np.transpose([(best.coefficients[0], best.value) for best in optima.values()])
    panel.plot(*points, marker=(6, 2, 0), color=RED, ms=8, mew=0.7, ls="", label=SETTLING)


def settling_map(panel: Axes, gamma: Array, theta: Array, times: Array, best: Optimum) -> None:
    """Draw each state's settling time (one row an angle), and the least mean as a dotted line."""
    top = 3 * best.value
    mesh = panel.pcolormesh(gamma, theta, times, cmap="viridis", vmin=0, vmax=top, rasterized=True)
    panel.figure.colorbar(mesh, extend="max", label=r"$\tau\;\omega_0$")
    panel.axvline(best.coefficients[0], color="white", lw=2.2, alpha=0.6)
    panel.axvline(best.coefficients[0], color="k", ls=":", lw=1.3, label=SETTLING)
    gamma_axis(panel, gamma, unit="0")
    panel.set_yticks(np.arange(5) * np.pi / 4, ["0", "π/4", "π/2", "3π/4", "π"])
    panel.set(ylim=(0, np.pi), ylabel=r"$\theta$ (rad)")


def _dashed(panel: Axes, integral: Optimum) -> None:
    panel.axvline(integral.coefficients[0], color="k", ls="--", lw=0.8, label=INTEGRAL)


def _label_y(panel: Axes, label: str) -> None:
    shared = panel.get_shared_y_axes().get_siblings(panel)
    if len(shared) == 1 or panel is panel.figure.axes[0]:
        panel.set_ylabel(label)


def _tag(panel: Axes, x: float, y: float, threshold: float) -> None:
    """Write -δ on a curve."""
    box = {"boxstyle": "round,pad=0.12", "fc": "white", "ec": "none"}
    text = f"{np.log10(threshold):.3g}".replace("-", "−")
    panel.text(x, y, text, size=6.5, ha="center", va="center", bbox=box, clip_on=True)
