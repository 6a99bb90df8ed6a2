"""Drawing. Only this package imports matplotlib."""

from .paper import energy_map, gamma_axis, settling_curves, settling_map
from .report import damping_ratios, energy_decay, landscape, motion, settling_spread
from .schematics import arcs, building, chain
from .style import MARKS, design_style, panels, show

__all__ = [
    "MARKS",
    "arcs",
    "building",
    "chain",
    "damping_ratios",
    "design_style",
    "energy_decay",
    "energy_map",
    "gamma_axis",
    "landscape",
    "motion",
    "panels",
    "settling_curves",
    "settling_map",
    "settling_spread",
    "show",
]
