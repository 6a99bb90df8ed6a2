"""Optimal damping for a set of initial conditions, after K. Lelas, arXiv:2411.08600."""

from . import moved
from .design.coefficients import Optimum
from .design.comparison import Comparison
from .design.problem import Problem, compare, optimize, place
from .design.tuning import tune
from .files.model import load
from .paper import closed_forms
from .solvers.criteria import (
    drop_time,
    energy_integral,
    mean_energy,
    mean_settling_time,
    settling_times,
)
from .solvers.dense import CRITERIA
from .structures.starts import EqualEnergy, ModalGrid, States
from .structures.system import Damper, System, caughey, chain

__getattr__ = moved.old_module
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
