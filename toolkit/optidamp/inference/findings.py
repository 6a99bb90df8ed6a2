"""One inference about a model, in a form that its author can check and overrule."""

import warnings
from collections.abc import Iterable
from typing import Any, Self

from ..errors import DoubtfulModelWarning


class Finding(str):
    """A note on what we took part of a model for. It is a sentence that knows its parts.

    Attributes
    ----------
    subject : str
        What it is about, such as "supports", or a file's name.
    reading : str
        What we took it for.
    evidence : str
        Why.
    overrule : str
        The other reading, and the key or the edit that selects it.
    sure : bool
        Whether we are sure. A doubtful finding is also a warning.
    """

    subject: str
    reading: str
    evidence: str
    overrule: str
    sure: bool

    def __new__(
        cls, subject: str, reading: str, evidence: str, overrule: str, sure: bool = True
    ) -> Self:
        """Join the parts into the sentence."""
        finding = super().__new__(cls, f"{subject}: {reading} ({evidence}); {overrule}")
        finding.subject = subject
        finding.reading = reading
        finding.evidence = evidence
        finding.overrule = overrule
        finding.sure = bool(sure)
        return finding

    def __getnewargs__(self) -> tuple[Any, ...]:
        return self.subject, self.reading, self.evidence, self.overrule, self.sure

    def about(self, subject: str) -> "Finding":
        """Return the same finding under another subject."""
        return Finding(subject, self.reading, self.evidence, self.overrule, self.sure)


def doubtful(notes: Iterable[str]) -> list[str]:
    """Return the notes that are doubtful findings."""
    return [note for note in notes if isinstance(note, Finding) and not note.sure]


def warn_of(notes: Iterable[str]) -> None:
    """Issue a warning for each doubtful finding, from the line that called our caller."""
    for finding in doubtful(notes):
        warnings.warn(str(finding), DoubtfulModelWarning, stacklevel=3)


def counted(number: int, noun: str) -> str:
    """Return "1 mode" or "6 modes"."""
    return f"{number:,} {noun}" if number == 1 else f"{number:,} {noun}s"
