"""A sketch of a shear building with its dampers."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle

from .style import DAMPER, FILL


def building(panel: Axes, storeys: int, dampers: Mapping[int, str]) -> None:
    """Draw a shear building, with a labelled damper in each given storey, counted from 1."""
    panel.add_patch(Rectangle((-0.3, -0.6), 1.6, 0.6, hatch="////", fill=False, lw=0.6))
    panel.add_patch(Rectangle((0, 0), 1, storeys, fc=FILL, ec="k", lw=0.9))
    panel.hlines(range(storeys + 1), 0, 1, "k", lw=0.9)
    for storey, text in dampers.items():
        panel.plot([0, 1], [storey - 1, storey], color=DAMPER)
        panel.plot([0.38, 0.62], [storey - 0.62, storey - 0.38], color=DAMPER, lw=4, label="damper")
        panel.text(1.1, storey - 0.5, text, va="center")
    ticks = [1, *range(5, storeys + 1, 5)]
    panel.set_yticks(np.array(ticks) - 0.5, map(str, ticks))
    panel.set(xlim=(-0.4, 2.6), ylim=(-0.7, storeys + 0.3), xticks=[], ylabel="storey")
    panel.spines[:].set_visible(False)
