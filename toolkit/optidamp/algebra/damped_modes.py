"""The eigenvalues and eigenvectors of a small state matrix."""

import numpy as np
from scipy.linalg import lapack

from settling.checks import Array

from ..errors import NotConvergedError


def diagonalised(A: Array) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return Λ, V and V⁻¹. If V is singular, every entry of the last is one huge number.

    LAPACK is called directly, since on a few modes NumPy's checks take as long as the work.
    """
    real, imaginary, _, packed, failed = lapack.dgeev(A, compute_vl=False)
    if failed:
        raise NotConvergedError("the damped modes did not converge; check the model's units")
    # It packs a conjugate pair of shapes as their real and their imaginary part.
    shapes = packed.astype(complex)
    for j in np.flatnonzero(imaginary > 0).tolist():
        shapes.imag[:, j] = packed[:, j + 1]
        shapes[:, j + 1] = shapes[:, j].conj()
    *_, inverse, is_singular = lapack.zgesv(shapes, np.eye(len(A)))
    if is_singular:
        inverse[:] = 1 / np.finfo(float).eps
    return real + 1j * imaginary, shapes, inverse
