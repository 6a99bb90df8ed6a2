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
