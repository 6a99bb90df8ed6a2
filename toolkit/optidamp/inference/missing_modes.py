"""A few modes make a damper's point too stiff, and its optimum can be many times too large."""

from .findings import Finding

# A change of this share is worth a warning, since dampers are sold to about that accuracy.
MOVED = 0.1


def doubt_missing_modes(name: str, shift: float) -> list[Finding]:
    """Doubt a damper whose optimum the top modes `shift` by this fraction."""
    if not shift > MOVED:
        return []
    finding = Finding(
        name,
        "its optimum depends on modes that were not given, and is probably too stiff",
        f"the upper half of those given moves it by about {shift:.0%}",
        "set its flexibility, the static stroke under a unit force, or give more modes",
        sure=False,
    )
    return [finding]


def doubt_two_values(name: str, flexibility: float, surplus: float) -> Finding:
    """Doubt a device that states another flexibility than its points already have."""
    reading = f"{flexibility - surplus:.4g} is taken as the flexibility of its points"
    if surplus > 0:
        reading += ", and the rest as the give of its own mount"
    evidence = f"it states {flexibility:.4g}, but the same points have that value elsewhere"
    remedy = "give one flexibility for them, and a mount's stiffness as brace"
    return Finding(name, reading, evidence, remedy, sure=False)


def doubt_missing_entries(points: list[str], change: float) -> list[Finding]:
    """Doubt a value that likely entries of the flexibility matrix would `change` by this share."""
    if not change > MOVED:
        return []
    listed = ", ".join(f'"{name}"' for name in points)
    finding = Finding(
        "flexibility",
        "the entries that were not given, such as those between two points, are taken to add "
        "nothing to the given modes",
        f"likely values would change the result by about {min(change, 1):.0%}",
        f"give the whole matrix in [modal], as flexibility = {{ points = [{listed}], matrix = … }}",
        sure=False,
    )
    return [finding]


def doubt_yielding_mount(name: str, shift: float) -> list[Finding]:
    """Doubt an absorber that the top modes mistune by this share of its bandwidth."""
    if not shift > MOVED:
        return []
    finding = Finding(
        name,
        "its tuning depends on modes that were not given",
        f"the highest of those given move it by {shift:.0%} of its bandwidth",
        "set its flexibility, the static displacement under a unit force, or give more modes",
        sure=False,
    )
    return [finding]
