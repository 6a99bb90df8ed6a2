"""The paper's formulas for mass-proportional damping, with E₀ = 1.

`omega0` is one undamped frequency, or a list for the sums over modes of eqs. 22-24.
`gamma`, `t` and `theta` broadcast against each other.
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import exprel

from ..structures.starts import EqualEnergy
from . import checks
from .checks import Array


def chain_frequencies(n: int) -> Array:
    """Eq. 25, for unit masses and springs."""
    n = checks.whole_number("n", n)
    return 2 * np.sin(np.arange(1, n + 1) * np.pi / (2 * (n + 1)))


def arc_means(arc: ArrayLike | None) -> tuple[float, float]:
    """Eq. 11: the means of cos 2θ and sin 2θ over an arc, which may be a single angle."""
    alpha, beta = EqualEnergy(arc).arc
    shrink = np.sinc((beta - alpha) / np.pi)
    return shrink * np.cos(alpha + beta), shrink * np.sin(alpha + beta)


def energy(gamma: ArrayLike, t: ArrayLike, theta: ArrayLike, omega0: float = 1.0) -> Array:
    """Eq. 6, as the sum of the squares of eqs. 2 and 3 so that nothing cancels."""
    gamma, theta = _not_negative("gamma", gamma), checks.real_array("theta", theta)
    omega0 = checks.number("omega0", omega0, positive=True)
    position, coupling, velocity = propagator(gamma, _not_negative("t", t), omega0)
    return np.asarray(
        (position * np.cos(theta) + coupling * np.sin(theta)) ** 2
        + (velocity * np.sin(theta) - coupling * np.cos(theta)) ** 2
    )[()]


def mean_energy(
    gamma: ArrayLike, t: ArrayLike, arc: ArrayLike | None = None, omega0: ArrayLike = 1.0
) -> Array:
    """Eqs. 9 and 22. Eq. 6 is linear in cos 2θ and sin 2θ, so two angles give its mean."""
    alpha, beta = EqualEnergy(arc).arc
    middle, shrink = (alpha + beta) / 2, np.sinc((beta - alpha) / np.pi)
    by_mode = [
        (1 + shrink) / 2 * energy(gamma, t, middle, w)
        + (1 - shrink) / 2 * energy(gamma, t, middle + np.pi / 2, w)
        for w in _frequencies(omega0)
    ]
    return np.mean(by_mode, axis=0)


def energy_integral(gamma: ArrayLike, theta: ArrayLike, omega0: float = 1.0) -> Array:
    """Eq. 8."""
    theta = checks.real_array("theta", theta)
    return _integral(gamma, np.cos(theta) ** 2, np.sin(2 * theta), omega0)


def mean_energy_integral(
    gamma: ArrayLike, arc: ArrayLike | None = None, omega0: ArrayLike = 1.0
) -> Array:
    """Eqs. 10 and 23."""
    cos_2theta, sin_2theta = arc_means(arc)
    return _integral(gamma, (1 + cos_2theta) / 2, sin_2theta, omega0)


def optimal_gamma(arc: ArrayLike | None = None, omega0: ArrayLike = 1.0) -> float:
    """Eqs. 13 and 24: the γ of least mean energy integral; `inf` for a purely kinetic start."""
    twice_cos_squared = 1 + arc_means(arc)[0]
    if twice_cos_squared == 0:
        return np.inf
    return float((twice_cos_squared * np.mean(_frequencies(omega0) ** -2)) ** -0.5)


def _integral(
    gamma: ArrayLike, cos_squared: Array | float, sin_2theta: Array | float, omega0: ArrayLike
) -> Array:
    gamma, w = _not_negative("gamma", gamma), _frequencies(omega0)
    with np.errstate(divide="ignore"):
        return 0.5 / gamma + gamma * cos_squared * np.mean(w**-2) + sin_2theta * np.mean(0.5 / w)


def propagator(gamma: Array, t: Array, omega0: Array | float) -> tuple[Array, Array, Array]:
    """Return a, b, d, where [ω₀q, q'] at time t is [[a, b], [-b, d]] times its start.

    They are e^(-γt) times cos ωt ± γ sin(ωt)/ω and ω₀ sin(ωt)/ω. Past critical damping the
    same terms are written with the two real decay rates, which cannot overflow.
    """
    root = np.sqrt(abs((omega0 - gamma) * (omega0 + gamma)))
    over = gamma > omega0
    slow = np.where(over, omega0**2 / (gamma + root), gamma)
    envelope, gap = np.exp(-slow * t), 2 * root * t
    sine = envelope * t * np.where(over, exprel(-gap), np.sinc(root * t / np.pi))
    cosine = envelope * np.cos(root * t)
    return (
        np.where(over, envelope, cosine) + slow * sine,
        omega0 * sine,
        np.where(over, envelope * np.exp(-gap), cosine) - slow * sine,
    )


def _not_negative(name: str, value: ArrayLike) -> Array:
    array = checks.real_array(name, value)
    if (array < 0).any():
        raise ValueError(f"{name} must not be negative")
    return array


def _frequencies(omega0: ArrayLike) -> Array:
    frequencies = checks.real_array("omega0", omega0).ravel()
    if frequencies.size == 0 or (frequencies <= 0).any():
        raise ValueError("omega0 must be one or more positive frequencies")
    return frequencies
