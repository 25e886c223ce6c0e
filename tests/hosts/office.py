"""A real LibreOffice with the add-in in a throwaway profile, for tests and the benchmark."""

import shutil
import subprocess
import tempfile
import threading
from contextlib import contextmanager, suppress
from pathlib import Path

from xl_addin.hosts.calc.office.channel import Channel
from xl_addin.hosts.calc.profile import Profile, files, office_environment

DRIVER = "vnd.sun.star.script:lifecore|driver.py$main?language=Python&location=user"
PATIENCE_SECONDS = 300
CHECKOUT = Path(__file__).resolve().parents[2]


class Office:
    def __init__(self, folder, contents=None):
        self.folder, self.profile = folder, Profile(folder)
        driver = Path(__file__).with_name("driver.py").read_bytes()
        self.profile.install(
            {**(contents or files()), "user/Scripts/python/lifecore/driver.py": driver}
        )
        self.process = subprocess.Popen(
            self.profile.soffice("--headless", DRIVER),
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=office_environment(),
        )
        self.channel = Channel(self.process.stdout, self.process.stdin)

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        self.process.stdin.close()
        with suppress(subprocess.TimeoutExpired):
            self.process.wait(20)
        self.process.terminate()
        self.process.stdout.close()

    def ask(self, name, *arguments):
        # A hang becomes a failure: ending LibreOffice closes the pipe that we wait on.
        watchdog = threading.Timer(PATIENCE_SECONDS, self.process.terminate)
        watchdog.start()
        try:
            return self.channel.call(name, *arguments)
        finally:
            watchdog.cancel()

    def new(self):
        return self._book("private:factory/scalc", macros=True)

    def open(self, path, macros=True):
        path = Path(path).resolve()
        if path.is_relative_to(CHECKOUT):
            # LibreOffice locks what it opens, and another test worker may want the same file.
            path = Path(shutil.copy(path, tempfile.mkdtemp(dir=self.folder)))
        return self._book(path.as_uri(), macros)

    @contextmanager
    def _book(self, url, macros):
        book = Book(self, self.ask("open", url, macros))
        try:
            book.recalculate()
            yield book
        finally:
            book.ask("close")


class Book:
    """An open workbook. Where `sheet` is None, `cells` is the name of a range."""

    def __init__(self, office, number):
        self.ask = lambda name, *arguments: office.ask(name, number, *arguments)

    def read(self, sheet, cells):
        """Rows of values: a blank is None, and an error is its code, such as "#VALUE!"."""
        rows = self.ask("read", sheet, cells)
        return [[v["error"] if isinstance(v, dict) else v for v in row] for row in rows]

    def value(self, sheet, cell):
        return self.read(sheet, cell)[0][0]

    def named(self, name):
        return self.read(None, name)

    def sheet(self, sheet):
        return self.read(sheet, None)

    def write(self, sheet, corner, rows):
        self.ask("write", sheet, corner, rows)

    def clear(self, sheet, cells):
        self.ask("clear", sheet, cells)

    def formula(self, sheet, cells, text):
        """Enter a formula in Excel's syntax. Over a block of cells it is an array formula."""
        self.ask("formula", sheet, cells, text)

    def recalculate(self):
        """Work out every formula, and return the seconds that took."""
        return self.ask("recalculate")

    def press(self, button):
        """Press a button, and return the message that it shows."""
        return self.ask("press", button)

    def why(self, sheet, cell):
        self.ask("select", sheet, cell)
        return self.press("why")

    def save(self, path):
        self.ask("save", Path(path).resolve().as_uri())
