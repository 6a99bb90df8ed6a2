"""How many threads the matrix products use."""

from contextlib import AbstractContextManager, nullcontext
from functools import cache

from threadpoolctl import ThreadpoolController


def threads_for(is_heavy: bool) -> AbstractContextManager:
    """Keep to one thread, unless the products are large enough to gain from several.

    NumPy and SciPy each bring a pool, and on small matrices the two only get in each other's
    way. Rounding depends on the number of threads too, so with one, workers give exactly the
    serial result.
    """
    return nullcontext() if is_heavy else _pools().limit(limits=1)


@cache
def _pools() -> ThreadpoolController:
    return ThreadpoolController()
