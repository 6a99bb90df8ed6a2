"""Answers that no engineer would build, each with its likely cause and the key to look at."""

import numpy as np

from settling.checks import TINY, Array

from .findings import Finding

# A real absorber is 0.5 to 10% of the mass that it feels. These lie far outside that.
LIGHTEST = 2e-4
HEAVIEST = 0.5
# Even a heavy absorber between two modes is tuned within this factor of one of them.
FARTHEST = 3
# Dampers are sold to about 10%, so a design that gains less than this share is not worth building.
LEAST_GAIN = 0.02
# A small move may well start below the level, but not this share of all the initial conditions.
MOST_SETTLED = 0.5
# A load within this factor of a mode's frequency still drives its resonance.
NEAR_A_MODE = 1.05
# A range whose ends are within this factor is a running speed, which is chosen to miss the modes.
NARROW_RANGE = 1.3


STATIC_PEAK = Finding(
    "peak_response",
    "the least peak is the static response, so many very different designs are as good as this one",
    "no dashpot changes it, and every resonance is below it",
    "give the load's real range as hz; or limit this peak, and choose another criterion",
    sure=False,
)


def doubt_absorber(
    name: str, mass: float, tuning: tuple[float, float], hz: Array, shares: Array, is_modal: bool
) -> list[Finding]:
    """Doubt an absorber whose `tuning` is its frequency and its damping ratio.

    Each mode has its frequency in `hz`, and in `shares` the absorber's share of its mass there.
    """
    tuned, ratio = tuning
    distances = abs(np.log(hz / tuned))
    nearest = int(distances.argmin())
    symptoms = []
    scale = "the unit of the structure's mass against the absorber's mass, such as tonnes for kg"
    if is_modal:
        scale = (
            f"the scale of shapes, which needs masses unless they are mass-normalised, and {scale}"
        )
    remedy = f"check {scale}; and that at is no node of the mode"
    mode = nearest if shares[nearest] > HEAVIEST else int(shares.argmax())
    felt = f"the {mass / (shares[mode] + TINY):.3g} that it feels in mode {mode + 1}"
    if shares[nearest] > HEAVIEST:
        symptoms.append(f"its mass is {shares[nearest]:.3g} times {felt}")
        remedy = f"check {scale}"
    elif shares.max() < LIGHTEST:
        symptoms.append(f"its mass is only {shares[mode]:.2g} times {felt}")
        twice = "that mass-normalised shapes have no masses, " if is_modal else ""
        remedy = f"check that at is no node of the mode, {twice}and the unit of mass"
    if distances[nearest] > np.log(FARTHEST):
        symptoms.append(f"it is tuned to {tuned:.3g} Hz, far from every mode")
    if ratio > 1:
        symptoms.append(f"it has {ratio:.0%} of critical damping")
    if not symptoms:
        return []
    usual = "a real one has 0.5 to 10% of the mass it feels, and 3 to 30% damping near a mode"
    return [Finding(name, ", and ".join(symptoms), usual, remedy, sure=False)]


def at_the_end(name: str, part: str) -> Finding:
    """Say that an absorber's spring or dashpot is only where the search stopped."""
    reading = f"its {part} lies at the end of the search's range, so it is no optimum"
    remedy = "check that at moves in the modes that are excited, and the unit of its mass"
    return Finding(name, reading, "no tuning does better than that extreme", remedy, sure=False)


def doubt_gain(criterion: str, gain: float, is_modal: bool) -> list[Finding]:
    """Doubt a design that lowers a criterion by no more than this share."""
    if gain >= LEAST_GAIN:
        return []
    damping = "ratios" if is_modal else "modal_damping"
    side = "lower" if gain >= 0 else "higher"
    finding = Finding(
        "the design",
        "it gains next to nothing",
        f"the {criterion} is {abs(gain):.1%} {side} than with no devices",
        "check that between or at is no node of the motion that lasts, that bounds and budget "
        f"are in the model's units, and that {damping} is not in percent",
        sure=False,
    )
    return [finding]


def only_harm(criterion: str) -> Finding:
    """Say that the best design under a load has no damper at all."""
    evidence = f"damping raises the {criterion}, as it does for an isolator above its resonance"
    remedy = "if the load can reach a resonance, even in passing, widen hz to hold it"
    return Finding("the design", "it leaves every damper out", evidence, remedy, sure=False)


def doubt_level(share: float, largest: float, level: float) -> list[Finding]:
    """Say that this share of the initial conditions, by weight, is settled from the outset."""
    if not share:
        return []
    reading = f"{share:.0%} of the initial conditions lie below it, and count as settled"
    if largest <= level:
        reading = "every initial condition lies below it, so all designs are equally good"
    evidence = f"it is {level:g}, and the largest initial energy is {largest:.3g}"
    remedy = "check the unit of level and the initial amplitudes, or use threshold"
    return [Finding("level", reading, evidence, remedy, sure=share < MOST_SETTLED)]


def doubt_band(share: float) -> list[Finding]:
    """Say that this share of the initial conditions, by weight, never leaves the band."""
    if not share:
        return []
    reading = f"with this design {share:.0%} of the initial conditions never leave it"
    remedy = "if that is a surprise, check the unit of band, the output, and the amplitudes"
    return [
        Finding("band", reading, "so other designs may do as well", remedy, share < MOST_SETTLED)
    ]


def doubt_noise(readings: list[str]) -> list[Finding]:
    """Say that limits are read under a sine, given what each one's RMS is under the noise."""
    if not readings:
        return []
    finding = Finding(
        "limits",
        "they are read under a sine of the load's size, but rms_response takes the load as noise",
        f"under that noise {', and '.join(readings)}",
        "a random peak is 3 to 4 times its RMS, so hold that against each limit",
        sure=False,
    )
    return [finding]


def doubt_load_range(ends: tuple[float, float], hz: Array) -> list[Finding]:
    """Doubt a load's range that meets no mode, but would in rad/s or in turns a minute."""
    low, high = ends
    if ((low / NEAR_A_MODE <= hz) & (hz <= high * NEAR_A_MODE)).any():
        return []
    sizes = {"rad/s": 2 * np.pi, "rpm": 60} if high > NARROW_RANGE * low else {"rpm": 60}
    for unit, size in sizes.items():
        if (met := hz[(low <= size * hz) & (size * hz <= high)]).size:
            reading = f"the load's range, {low:g} to {high:g} Hz, holds no mode"
            evidence = f"in {unit} it would hold the one at {met[0]:.3g} Hz"
            return [Finding("hz", reading, evidence, "give it in cycles a second", sure=False)]
    return []


def locked(name: str, size: str, smaller: str, loss: float) -> Finding:
    """Say that a dashpot acts as a rigid link."""
    reading = f"it is in effect locked, at {size}"
    evidence = f"within {loss:.0%} as good is {smaller}"
    remedy = "set bounds or max_force to what can be built, or a brace for its mount's stiffness"
    return Finding(name, reading, evidence, remedy, sure=False)
