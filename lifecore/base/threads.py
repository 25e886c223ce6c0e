"""Short pieces of array work on all cores. NumPy lets other threads run while it computes."""

import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache, lru_cache
from typing import Any, ParamSpec, TypeVar

Piece = TypeVar("Piece")
Key = ParamSpec("Key")
Made = TypeVar("Made")

MOST_THREADS = 4  # more would only queue for the interpreter


def for_each(work: Callable[[Piece], None], pieces: Sequence[Piece]) -> None:
    """Do the work on every piece. If some fail, the error is that of the first of them."""
    if len(pieces) == 1:
        return work(pieces[0])
    waiting = enumerate(pieces)
    errors: list[tuple[int, BaseException]] = []

    def take_turns() -> None:
        for number, piece in waiting:
            if any(earlier < number for earlier, _ in errors):
                return
            try:
                work(piece)
            except BaseException as error:  # Ctrl-C too, so that the others stop
                errors.append((number, error))

    # BLAS's own threads wait on each other, and on a busy machine that costs many times the work.
    with one_blas_thread(), ThreadPoolExecutor(MOST_THREADS) as pool:
        for _ in range(min(available_cores(), MOST_THREADS, len(pieces)) - 1):
            pool.submit(take_turns)
        take_turns()  # only this thread can use again the memory that reading has freed
    if errors:
        raise min(errors, key=lambda failed: failed[0])[1]
    return None


def made_once(make: Callable[Key, Made]) -> Callable[Key, Made]:
    """Keeps the latest results. A thread waits for one that is being made, and makes no other."""
    cached: Any = lru_cache(maxsize=16)(make)
    lock = threading.Lock()

    def get(*key: Key.args, **named: Key.kwargs) -> Made:
        with lock:
            made: Made = cached(*key, **named)
        return made

    return get


@cache
def available_cores() -> int:
    import loky

    return int(loky.cpu_count())  # unlike os.cpu_count, it respects a container's quota


def _blas() -> Any:
    return _loaded_libraries("scipy.linalg" in sys.modules, "scipy.special" in sys.modules)


@cache
def _loaded_libraries(*_: bool) -> Any:
    """Finding them takes milliseconds, so it is repeated only once SciPy has brought its own."""
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


class _SharedLimit:
    """Holds BLAS to one thread from the first of some overlapping runs to the end of the last.

    The limit has a thread of its own, since threadpoolctl lets only the thread that set a limit
    lift it, and the first run may not be the last to end.
    """

    def __init__(self) -> None:
        self._lock, self._runs = threading.Lock(), 0

    def __enter__(self) -> None:
        with self._lock:
            if not self._runs:
                held, self._done = threading.Event(), threading.Event()
                self._holder = threading.Thread(
                    target=self._hold, args=(_blas(), held, self._done), daemon=True
                )
                self._holder.start()
                held.wait()
            self._runs += 1

    def __exit__(self, *exception: object) -> None:
        with self._lock:
            self._runs -= 1
            if not self._runs:
                self._done.set()
                self._holder.join()

    @staticmethod
    def _hold(libraries: Any, held: threading.Event, done: threading.Event) -> None:
        try:
            with libraries.limit(limits=1):
                held.set()
                done.wait()
        finally:
            held.set()


_SHARED_LIMIT = _SharedLimit()


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Limit BLAS to one thread: more would change the last digits, and slow the other workers."""
    # OpenBLAS has one limit for the whole process. MKL and OpenMP have one for each thread.
    with _SHARED_LIMIT, _blas().limit(limits=1):
        yield
