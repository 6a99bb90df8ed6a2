"""Drawing. Only this package imports matplotlib."""

from .animation import animate_chain
from .maps import critical_line, energy_map, gamma_axis, gamma_grid, settling_curves, settling_map
from .meshes import mesh
from .report import (
    damping_ratios,
    energy_decay,
    forced_response,
    landscape,
    motion,
    settling_spread,
)
from .schematics import arcs, building, chain
from .style import MARKS, TIME_COLOURS, design_style, panels, show

__all__ = [
    "MARKS",
    "TIME_COLOURS",
    "animate_chain",
    "arcs",
    "building",
    "chain",
    "critical_line",
    "damping_ratios",
    "design_style",
    "energy_decay",
    "energy_map",
    "forced_response",
    "gamma_axis",
    "gamma_grid",
    "landscape",
    "mesh",
    "motion",
    "panels",
    "settling_curves",
    "settling_map",
    "settling_spread",
    "show",
]
