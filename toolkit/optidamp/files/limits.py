"""How much a file may hold, checked before it is read."""

from math import prod

from ..algebra.matrices import SIZE_LIMIT
from ..errors import InputError

# This is twice the text of a solid of 300,000 rows.
MOST_BYTES = 3_000_000_000
# The careful reader holds the whole text in memory, so its limit is lower.
MOST_CAREFUL_BYTES = 200_000_000
# A sparse matrix may have this many entries, and a dense array that many.
MOST_SPARSE_ENTRIES = 60_000_000
MOST_ENTRIES = 25_000_000


class RefusedError(InputError):
    """A file that is intact, but not acceptable."""


def check_entries(count: int, limit: int = MOST_SPARSE_ENTRIES) -> None:
    """Refuse more numbers than we can hold."""
    if count > limit:
        kind = "dense entries; use a sparse format" if limit == MOST_ENTRIES else "entries"
        raise RefusedError(f"is past the limit of {limit:,} {kind}")


def check_shape(shape: tuple[int, ...], is_sparse: bool = False) -> None:
    """Refuse too large an array, before it is read."""
    if not is_sparse:
        check_entries(prod(shape), MOST_ENTRIES)
    elif max(shape) > SIZE_LIMIT:
        raise RefusedError(f"a matrix of shape {shape} is past the limit of {SIZE_LIMIT:,} rows")
