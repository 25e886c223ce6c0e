"""The process that works for Calc. It ends when LibreOffice closes the pipe."""

import os
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

import lifecore as lc
from xl_addin.buttons import press
from xl_addin.functions import CellError, call
from xl_addin.hosts.calc.office.channel import Channel, Closed, Failed


def _received(value: Any) -> Any:
    if isinstance(value, list):
        return [_received(item) for item in value]
    return CellError(value["error"]) if isinstance(value, dict) else value


def _sent(value: Any) -> Any:
    if isinstance(value, list | tuple):
        return [_sent(item) for item in value]
    return {"error": value.code} if isinstance(value, CellError) else value


class Worker:
    """What LibreOffice can call."""

    def __init__(self) -> None:
        # The pipes get descriptors of their own, so that a stray print can't garble them, and a
        # helper process can't hold them open after this one has died.
        self._channel = Channel(os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb"))
        os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
        os.dup2(sys.stderr.fileno(), 1)

    def serve(self) -> None:
        with suppress(Closed):
            self._channel.serve(self)

    def ask(self, name: str, *arguments: Any) -> Any:
        return self._channel.call(name, *arguments, serving=self)

    def ready(self) -> bool:
        return True

    def evaluate(self, name: str, arguments: list[Any]) -> Any:
        return _sent(call(name, _received(arguments)))

    def press(self, button: str, path: str | None) -> str:
        book = CalcBook(self, Path(path) if path else None)
        press(button, book)
        return "\n\n".join(book.messages)


class CalcBook:
    """The buttons' workbook interface. `office.document` does the work at the other end."""

    def __init__(self, worker: Worker, path: Path | None) -> None:
        self._ask, self.path = worker.ask, path
        self.messages: list[str] = []

    def documents_folder(self) -> Path | None:
        folder = self._ask("documents_folder")
        return Path(folder) if folder else None

    def reserved_names(self) -> list[str]:
        return []

    def size(self, name: str) -> tuple[int, int] | None:
        size = self._ask("size", name)
        return None if size is None else (size[0], size[1])

    def read(self, name: str) -> Any:
        return _received(self._ask("read", name))

    def write(self, name: str, rows: Any) -> None:
        try:
            self._ask("write", name, _sent(rows))
        except Failed as error:
            raise lc.LifecoreError(f"Can't write to {name}: is its sheet protected?") from error

    def status(self, text: str) -> None:
        self._ask("status", text and f"{text} (Esc cancels)")

    def cancelled(self) -> bool:
        return bool(self._ask("cancelled"))

    def message(self, text: str) -> None:
        self.messages.append(text)

    def open(self, path: Path) -> None:
        self._ask("open", str(path.resolve()))

    def recalculate_selection(self) -> None:
        self._ask("recalculate_selection")


if __name__ == "__main__":
    Worker().serve()
