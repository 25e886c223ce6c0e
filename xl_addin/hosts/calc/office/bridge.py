"""What the Basic wrappers call. It keeps one worker, and starts another when that has gone."""

from __future__ import annotations

import os
import subprocess
import tempfile
import time
from contextlib import suppress
from typing import Any

from .channel import Channel, Closed, Failed
from .values import from_basic, to_basic

_STOPPED = (
    "lifecore's Python process stopped in the middle of its work. The next formula or button "
    "starts a new one; Ctrl+Shift+F9 works out every formula again."
)
# Without a pause, a broken installation would be tried once for each cell of a workbook.
_SECONDS_BETWEEN_FAILED_STARTS = 5


class Bridge:
    def __init__(self, command: list[str]) -> None:
        self._command = command
        self._process: subprocess.Popen[bytes] | None = None
        self._channel: Channel
        self._failed_start = (float("-inf"), "")
        self._pressing = False

    def evaluate(self, name: str, arguments: tuple[Any, ...]) -> Any:
        try:
            return to_basic(self.worker().call("evaluate", name, from_basic(arguments)))
        except Closed:
            self.stop()
        except Failed:
            pass
        return to_basic({"error": "#VALUE!"})

    def press(self, button: str, document: Any) -> str:
        """Press a button, and return what the user is to be told."""
        if self._pressing:
            return ""
        self._pressing = True
        try:
            with document:
                return str(self.worker().call("press", button, document.path, serving=document))
        except Closed:
            self.stop()
            return _STOPPED
        except Failed as failure:
            return str(failure)
        finally:
            self._pressing = False

    def worker(self) -> Channel:
        """The channel to a running worker."""
        if self._process is not None and self._process.poll() is None:
            return self._channel
        self.stop()
        when, reason = self._failed_start
        if time.monotonic() - when > _SECONDS_BETWEEN_FAILED_STARTS:
            reason = self._start()
            if not reason:
                return self._channel
            self.stop()
            self._failed_start = (time.monotonic(), reason)
        raise Failed(
            f"lifecore's Python, {self._command[0]}, did not start: {reason}. "
            "Run 'lifecore doctor --calc' in a terminal."
        )

    def stop(self) -> None:
        process, self._process = self._process, None
        if process is not None:
            with suppress(OSError), process:
                process.kill()

    def _start(self) -> str:
        """Start a worker. Return why that failed, or "" if it did not."""
        # LibreOffice points these at its own Python.
        environment = {
            name: value
            for name, value in os.environ.items()
            if name not in ("PYTHONHOME", "PYTHONPATH")
        }
        with tempfile.TemporaryFile() as complaints:
            try:
                self._process = subprocess.Popen(
                    self._command,
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    stderr=complaints,
                    env=environment,
                    creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
                )
                assert self._process.stdout and self._process.stdin
                self._channel = Channel(self._process.stdout, self._process.stdin)
                self._channel.call("ready")
            except OSError as error:
                return error.strerror or str(error)
            except Closed:
                complaints.seek(0)
                lines = complaints.read().decode(errors="replace").strip().splitlines()
                return lines[-1] if lines else "it ended at once"
        return ""
