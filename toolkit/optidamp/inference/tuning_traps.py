"""Two ways in which tuning a mass or a stiffness optimises the wrong thing."""

from .findings import Finding

MOVING_STARTS = Finding(
    "tune",
    "the starts move with the design, so the search can win by changing what is excited",
    "modes picks them from each trial's own modes, and the parameters change M or K",
    "list the starts as States or Disturbances, without modes",
    sure=False,
)
DAMPED_PARTS = Finding(
    "tune",
    "modal_damping also damps the tuned part, such as an absorber",
    "it acts on each trial's own modes, and the parameters change M or K",
    "give the bare structure's damping as the matrix C, without modal_damping",
    sure=False,
)
