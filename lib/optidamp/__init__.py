"""Optimal damping for a set of initial conditions, after K. Lelas, arXiv:2411.08600."""

from . import closed_forms
from .comparison import Comparison
from .criteria import CRITERIA
from .evaluation import drop_time, energy_integral, mean_energy, mean_settling_time, settling_times
from .files.model import load
from .initial import EqualEnergy, ModalGrid, States
from .optimum import Optimum
from .problem import Problem, compare, optimize, place
from .system import Damper, System, caughey, chain
from .tuning import tune

__version__ = "0.1.0"

__all__ = [
    "CRITERIA",
    "Comparison",
    "Damper",
    "EqualEnergy",
    "ModalGrid",
    "Optimum",
    "Problem",
    "States",
    "System",
    "caughey",
    "chain",
    "closed_forms",
    "compare",
    "drop_time",
    "energy_integral",
    "load",
    "mean_energy",
    "mean_settling_time",
    "optimize",
    "place",
    "settling_times",
    "tune",
]
