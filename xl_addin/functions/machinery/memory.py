"""Results of the functions that read a table, kept so that a fit is not repeated."""

import hashlib
import io
import pickle
from collections.abc import Callable

from xl_addin.functions.machinery.cells import Result

MOST_RESULTS = 512
MOST_CELLS = 1_000_000

_results: dict[bytes, tuple[Result, int]] = {}


def remembered(question: object, work: Callable[[], Result]) -> Result:
    """The result of `work`, which is run only if an equal `question` has not been met lately."""
    key = _digest(question)
    if key in _results:
        result, _ = _results[key] = _results.pop(key)
    else:
        result = work()
        _results[key] = result, (sum(map(len, result)) if isinstance(result, list) else 1)
        while len(_results) > MOST_RESULTS or sum(n for _, n in _results.values()) > MOST_CELLS:
            del _results[next(iter(_results))]
    return [row.copy() for row in result] if isinstance(result, list) else result


def _digest(question: object) -> bytes:
    stream = io.BytesIO()
    pickler = pickle.Pickler(stream)
    pickler.fast = True  # Without its memo, equal values give equal bytes.
    pickler.dump(question)
    return hashlib.sha256(stream.getbuffer()).digest()
