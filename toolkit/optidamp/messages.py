"""What the command tells the user beside its results."""

import sys
from pathlib import Path


def say(message: str) -> None:
    """Print one line on the error stream."""
    print(f"optidamp: {' '.join(message.split())}", file=sys.stderr)


def say_kept(notebooks: list[Path]) -> None:
    """Say where the user's edited notebooks are."""
    for path in notebooks:
        say(f"a notebook differed from ours, so your version is kept as {path}")
