"""Calls in both directions over a pair of pipes, as one line of JSON each.

While one end waits for an answer it serves the other's calls. So a button can write cells whose
formulas then call the same worker.
"""

from __future__ import annotations

import json
from typing import IO, Any


class Closed(Exception):
    """The other end has gone."""


class Failed(Exception):
    """A call raised an exception at the other end."""


class Channel:
    def __init__(self, incoming: IO[bytes], outgoing: IO[bytes]) -> None:
        self._incoming, self._outgoing = incoming, outgoing

    def call(self, name: str, *arguments: Any, serving: object = None) -> Any:
        """Call a method of what the other end serves, and meanwhile serve `serving`."""
        self._send({"call": name, "arguments": arguments})
        return self.serve(serving)

    def serve(self, served: object) -> Any:
        """Serve the methods of `served`, until an answer comes or the pipe is closed."""
        while True:
            line = self._incoming.readline()
            if not line.endswith(b"\n"):
                raise Closed
            message = json.loads(line)
            if "answer" in message:
                return message["answer"]
            if "failure" in message:
                raise Failed(message["failure"])
            try:
                reply = {"answer": getattr(served, message["call"])(*message["arguments"])}
            except Exception as error:
                reply = {"failure": str(error) or type(error).__name__}
            self._send(reply)

    def _send(self, message: dict[str, Any]) -> None:
        line = json.dumps(message).encode() + b"\n"
        try:
            self._outgoing.write(line)
            self._outgoing.flush()
        except (OSError, ValueError) as error:
            raise Closed from error
