"""The sizes past which a reader refuses its input."""

from lifecore.base.errors import LifecoreError

MAX_ROWS = 2_000_000
MAX_COLUMNS = 16_384
MAX_CELLS = 50_000_000
MAX_MEGABYTES = 500


def check_shape(source: str, rows: int, columns: int) -> None:
    for size, limit, what in (
        (rows, MAX_ROWS, "rows"),
        (columns, MAX_COLUMNS, "columns"),
        (rows * columns, MAX_CELLS, "cells"),
    ):
        if size > limit:
            raise LifecoreError(
                f"Can't read {source}: it spans {size:,} {what}, and the limit is {limit:,}."
            )


def check_bytes(source: str, size: int, verb: str = "holds") -> None:
    if size > MAX_MEGABYTES * 10**6:
        raise LifecoreError(
            f"Can't read {source}: it {verb} {size / 1e6:,.0f} MB, "
            f"and the limit is {MAX_MEGABYTES} MB."
        )
