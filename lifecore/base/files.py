"""Writing a file whole or not at all."""

import os
import secrets
from pathlib import Path

from lifecore.base.errors import LifecoreError


def write_whole(path: str | os.PathLike[str], content: bytes) -> None:
    """Write `content` to `path`. After any failure, what was there before is still there."""
    target = Path(path)
    draft = target.parent / f".lifecore-{secrets.token_hex(4)}.tmp"
    if target.is_dir():
        raise LifecoreError(f"Can't write {target}: it is a folder.")
    if not target.parent.is_dir():
        raise LifecoreError(f"Can't write {target}: there is no folder {target.parent}.")
    try:
        try:
            with draft.open("xb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except PermissionError as error:
        raise LifecoreError(
            f"Can't write {target}: it is open in Excel or another program, or it is read-only."
        ) from error
    except OSError as error:
        raise LifecoreError(f"Can't write {target}: {error.strerror or error}.") from error
