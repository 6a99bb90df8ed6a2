"""A structure that is known by its modes, from a test or from a program with no export."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from settling import checks
from settling.checks import Array

from ..algebra.matrices import DENSE_LIMIT
from ..errors import InputError
from ..inference.digits import FULL
from .labels import Rows
from .system import System


class ModalSystem(System):
    """A `System` whose rows are modes. Devices and loads go on its named points.

    Parameters
    ----------
    hz : list of float
        The undamped frequencies, in cycles per unit of time. A mode at 0 is rigid.
    shapes : dict
        For each named point, its displacement in each mode.
    ratios : float or list of float
        The damping ratio of all modes, or of each.
    masses : float or list of float, optional
        The modal masses. Without them, the shapes are mass-normalised.
    rigid_modes : int, optional
        The number of lowest modes that are rigid, where they are not exactly at 0.

    Examples
    --------
    >>> import optidamp as od
    >>> cable = od.ModalSystem([0.5, 1, 1.5], {"anchor": [0.0888, 0.1772, 0.2650]}, 0.001)
    >>> damper = od.Damper("anchor", flexibility=0.0196)
    >>> best = od.optimize(cable, [damper], "drop_time", od.EqualEnergy(modes=1), 1e-2)
    >>> print(f"{best.coefficients[0]:.1f}")
    16.3
    """

    def __init__(
        self,
        hz: ArrayLike,
        shapes: Mapping[str, ArrayLike],
        ratios: ArrayLike = 0.0,
        masses: ArrayLike | None = None,
        *,
        rigid_modes: int | None = None,
    ) -> None:
        omega = 2 * np.pi * np.atleast_1d(checks.not_negative("hz", hz))
        if omega.ndim != 1 or not omega.any() or len(omega) > DENSE_LIMIT:
            raise InputError(f"hz must be a flat list of up to {DENSE_LIMIT:,}, and not all 0")
        ratios = _for_each_mode("ratios", checks.not_negative("ratios", ratios), len(omega))
        if (ratios >= 1).any():
            raise InputError("ratios are fractions of critical damping below 1: 0.02 is 2%")
        masses = checks.real_array("masses", 1 if masses is None else masses)
        if not (masses > 0).all():
            raise InputError("masses must be positive")
        scales = _for_each_mode("masses", masses, len(omega)) ** -0.5
        if not isinstance(shapes, Mapping) or not shapes:
            raise InputError("shapes must name one or more points, each with a value for each mode")
        points = {}
        for name, values in shapes.items():
            shape = np.atleast_1d(checks.real_array(f"shapes: {name}", values))
            if shape.shape != omega.shape:
                raise InputError(f"shapes: {name} has {shape.size} values, but hz has {len(omega)}")
            points[str(name)] = shape * scales
        common = float(ratios[omega > 0].min())
        super().__init__(
            np.eye(len(omega)),
            np.diag(omega**2),
            np.diag(2 * (ratios - common).clip(0) * omega),
            common,
            labels=Rows(len(omega), points=points),
            digits=FULL,
            find_supports=False,
            rigid_modes=rigid_modes,
        )


def _for_each_mode(name: str, values: Array, count: int) -> Array:
    if values.shape not in ((), (count,)):
        raise InputError(f"{name} must be one number, or one for each of the {count} modes in hz")
    return np.broadcast_to(values, count)
