"""Short pieces of array work on all cores. NumPy lets other threads run while it computes."""

import time
from collections.abc import Callable, Sequence
from typing import TypeVar

from lifecore.base.parallel import available_cores, one_blas_thread

Piece = TypeVar("Piece")

_WORTH_THREADS_SECONDS = 0.1
_MOST_THREADS = 4  # more would only queue for the interpreter


def for_each(work: Callable[[Piece], None], pieces: Sequence[Piece]) -> None:
    """Do the work on every piece. If some fail, the error is that of the first of them."""
    for done, piece in enumerate(pieces, 1):
        started = time.perf_counter()
        work(piece)
        seconds_left = (time.perf_counter() - started) * (len(pieces) - done)
        if done > 1 and seconds_left > _WORTH_THREADS_SECONDS:
            return _on_threads(work, pieces[done:])
    return None


def _on_threads(work: Callable[[Piece], None], pieces: Sequence[Piece]) -> None:
    from concurrent.futures import ThreadPoolExecutor

    with one_blas_thread(), ThreadPoolExecutor(min(available_cores(), _MOST_THREADS)) as pool:
        for _ in pool.map(work, pieces):  # an error or Ctrl-C here cancels those not begun
            pass
