"""Sketches of the structures and of the sets of initial conditions."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle

from settling import ARCS
from settling.plots.style import FILL


def chain(panel: Axes) -> None:
    """Draw the paper's Fig. 2: masses between two walls, each with a dashpot to the ground."""
    panel.set(aspect="equal", xlim=(-0.4, 13.4), ylim=(-1.75, 1.45))
    panel.axis("off")
    for corner, width, height in (((-0.3, -1.4), 0.3, 2.4), ((13, -1.4), 0.3, 2.4)):
        panel.add_patch(Rectangle(corner, width, height, hatch="////", fill=False, lw=0.6))
    panel.add_patch(Rectangle((-0.3, -1.65), 13.6, 0.25, hatch="////", fill=False, lw=0.6))
    for left, index in ((2.0, "1"), (5.2, "2"), (10.0, "N")):
        panel.add_patch(Rectangle((left, -0.7), 1.2, 1.4, fc=FILL, ec="k", lw=0.9))
        panel.text(left + 0.6, 0, f"$m_{index}$", ha="center", va="center", size=10)
        panel.annotate("", (left + 1.3, 0.95), (left + 0.6, 0.95), arrowprops={"arrowstyle": "->"})
        panel.plot([left + 0.6] * 2, [0.7, 1.05], "k", lw=0.6)
        panel.text(left + 0.95, 1.1, f"$x_{index}$", ha="center", size=10)
        _dashpot(panel, left - 1.5, left, -0.45)
        panel.plot([left - 1.5] * 2, [-0.45, -1.4], "k", lw=0.9)
        panel.text(left - 0.75, -1.0, f"$c_{index}$", ha="center", size=10)
    springs = {"1": (0, 2), "2": (3.2, 5.2), "3": (6.4, 7.8), "N": (8.6, 10), "N+1": (11.2, 13)}
    for index, (start, end) in springs.items():
        coils = (start + end) / 2 + np.linspace(-0.5, 0.5, 11)
        heights = 0.35 + 0.14 * np.array([0, 0, *(-1) ** np.arange(9), 0, 0])
        panel.plot([start, *coils, end], heights, "k", lw=0.9)
        panel.text((start + end) / 2, 0.68, f"$k_{{{index}}}$", ha="center", size=10)
    panel.text(8.2, 0.35, r"$\cdots$", ha="center", va="center", size=12)


def _dashpot(panel: Axes, start: float, end: float, y: float) -> None:
    x = (start + end) / 2
    for xs, ys in (
        ([start, x - 0.25], [0, 0]),
        ([x + 0.3, x - 0.25, x - 0.25, x + 0.3], [0.17, 0.17, -0.17, -0.17]),
        ([x + 0.05, x + 0.05], [-0.11, 0.11]),
        ([x + 0.05, end], [0, 0]),
    ):
        panel.plot(xs, y + np.array(ys), "k", lw=0.9)


def arcs(panel: Axes, angles: Mapping[str, float]) -> None:
    """Draw the circle of unit energy, its potential and kinetic arcs, and some states on it."""
    for name, width in (("potential", 5), ("kinetic", 1)):
        for turn in (0, np.pi):
            theta = np.linspace(*ARCS[name]) + turn
            panel.plot(np.cos(theta), np.sin(theta), color="0.75", lw=width, label=f"{name} arc")
    for angle in angles.values():
        panel.plot([0, np.cos(angle)], [0, np.sin(angle)], "o-", markevery=[1], ms=7, mec="white")
    panel.set(aspect="equal", xticks=[-1, 0, 1], yticks=[-1, 0, 1])
    panel.set(xlabel=r"$\omega_0 q_0 / \sqrt{E_0}$", ylabel=r"$\dot q_0 / \sqrt{E_0}$")
