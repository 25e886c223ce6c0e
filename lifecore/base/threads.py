"""Short pieces of array work on all cores. NumPy lets other threads run while it computes."""

import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache, lru_cache
from typing import Any, ParamSpec, TypeVar

Piece = TypeVar("Piece")
Key = ParamSpec("Key")
Made = TypeVar("Made")

MOST_THREADS = 4  # more would only queue for the interpreter


class _OfThread(threading.local):
    helpers: Sequence[Future[None]] = ()
    """Those that are busy with pieces while this thread does something else."""
    is_unwanted: threading.Event | None = None
    """In a helper: set once the thread that it helps has failed or been cancelled."""


_own = _OfThread()


def give_up_if_unwanted() -> None:
    """Long work calls this often, so that an error or Ctrl-C need not wait for a helper."""
    if _own.is_unwanted and _own.is_unwanted.is_set():
        raise CancelledError


def for_each(work: Callable[[Piece], None], pieces: Sequence[Piece]) -> None:
    """Do the work on every piece. If some fail, the error is that of the first of them."""
    if len(pieces) == 1:
        return work(pieces[0])
    busy = sum(not helper.done() for helper in _own.helpers)
    return in_turns(work, pieces, available_cores() - busy)


def in_turns(
    work: Callable[[Piece], None],
    pieces: Sequence[Piece],
    threads: int,
    first: Callable[[], None] = lambda: None,
    goes_on: Callable[[], bool] = lambda: True,
) -> None:
    """`for_each` on so many threads, of which this is one.

    Args:
        first: What this thread does before it joins in. Its error comes before those of pieces.
        goes_on: What it asks after each of its pieces. If not, only those begun are finished.
    """
    waiting, stop, is_unwanted = enumerate(pieces), threading.Event(), threading.Event()
    errors: list[tuple[int, BaseException]] = []

    def take_turns(goes_on: Callable[[], bool]) -> None:
        while not stop.is_set() and (turn := next(waiting, None)):
            try:
                work(turn[1])
            except CancelledError as error:
                errors.append((len(pieces), error))  # so that its cause is the one raised
            except BaseException as error:
                errors.append((turn[0], error))
                if not isinstance(error, Exception):  # Ctrl-C
                    is_unwanted.set()
            if errors or not goes_on():
                stop.set()

    def take_turns_as_helper() -> None:
        _own.is_unwanted = is_unwanted
        take_turns(lambda: True)

    # BLAS's own threads wait on each other, and on a busy machine that costs many times the work.
    with one_blas_thread(), ThreadPoolExecutor(MOST_THREADS) as pool:
        before, count = _own.helpers, min(threads, MOST_THREADS, len(pieces)) - 1
        try:
            helpers = [pool.submit(take_turns_as_helper) for _ in range(count)]
            _own.helpers = [*before, *helpers]
            first()
            _own.helpers = before
            take_turns(goes_on)  # only this thread can use again the memory that reading has freed
            for helper in helpers:
                helper.result()
        finally:
            _own.helpers = before
            stop.set()
            is_unwanted.set()
    if errors:
        raise min(errors, key=lambda failed: failed[0])[1]


def made_once(make: Callable[Key, Made], kept: int = 16) -> Callable[Key, Made]:
    """Keeps the latest results. A thread waits for one that is being made, and makes no other."""
    cached: Any = lru_cache(maxsize=kept)(make)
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
