"""The paper's panels. Only this package imports matplotlib."""

from .animation import animate_chain
from .maps import critical_line, energy_map, gamma_axis, gamma_grid, settling_curves, settling_map
from .schematics import arcs, chain
from .style import MARKS, TIME_COLOURS, panels, show

__all__ = [
    "MARKS",
    "TIME_COLOURS",
    "animate_chain",
    "arcs",
    "chain",
    "critical_line",
    "energy_map",
    "gamma_axis",
    "gamma_grid",
    "panels",
    "settling_curves",
    "settling_map",
    "show",
]
