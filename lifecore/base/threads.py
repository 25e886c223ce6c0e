"""Short pieces of array work on all cores. NumPy lets other threads run while it computes."""

import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from lifecore.base.parallel import MOST_THREADS, available_cores, one_blas_thread

Piece = TypeVar("Piece")

_WORTH_THREADS_SECONDS = 0.05


def for_each(work: Callable[[Piece], None], pieces: Sequence[Piece]) -> None:
    """Do the work on every piece. If some fail, the error is that of the first of them."""
    if len(pieces) == 1:
        return work(pieces[0])
    # BLAS's own threads wait on each other, and on a busy machine that costs many times the work.
    with one_blas_thread():
        for done, piece in enumerate(pieces, 1):
            started = time.perf_counter()
            work(piece)
            if (time.perf_counter() - started) * (len(pieces) - done) > _WORTH_THREADS_SECONDS:
                with ThreadPoolExecutor(min(available_cores(), MOST_THREADS)) as pool:
                    list(pool.map(work, pieces[done:]))  # an error cancels those not begun
                break
    return None
