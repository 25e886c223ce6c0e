"""What `lifecore doctor` found, as text that a user can publish: versions, and nothing personal."""

import getpass
import locale
import os
import platform
import re
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from importlib.metadata import PackageNotFoundError, version
from pathlib import PurePath

import lifecore as lc

_PACKAGES = (
    *("numpy", "scipy", "pandas", "openpyxl", "xlwings", "pywin32", "loky", "threadpoolctl"),
    *("pyOpenVBA", "formualizer"),
)
# A folder's name may hold spaces, so a path is taken to run to a double quote or the line's end.
_PATH = re.compile(r"""(?:\b[A-Za-z]:[\\/]|\\\\|\b\w+://|(?<![^\s"'(\[])~?/(?=\S))[^"\n]*""")


def text(host: str, findings: Iterable[str], places: Mapping[PurePath, str]) -> str:
    """The file's text. `places` gives the words that stand for known paths."""
    known = {sys.executable: "<Python>", sys.prefix: "<Python>", sys.base_prefix: "<Python>"}
    known |= {str(path): words for path, words in places.items()}
    lines = [*_versions(host), "", *(_anonymous(line, known) for line in findings)]
    return "\n".join(lines) + "\n"


def _versions(host: str) -> Iterator[str]:
    yield f"lifecore {lc.__version__}, for {host}"
    yield f"Python {platform.python_version()}, {64 if sys.maxsize > 2**32 else 32}-bit"
    release = platform.release().split("-")[0]  # the rest may name the kernel's builder
    yield f"{platform.system()} {release} on {platform.machine()}, {os.cpu_count()} cores"
    yield f"Text encoding {locale.getencoding()}"
    for package in _PACKAGES:
        with suppress(PackageNotFoundError):
            yield f"{package} {version(package)}"


def _anonymous(line: str, known: Mapping[str, str]) -> str:
    """The line with no path, and with no name of the user or the computer."""
    for path in sorted(known, key=len, reverse=True):
        line = re.sub(rf"(?<![^\s\"']){re.escape(path)}(?![^\s\"',.])", known[path], line)
    line = _PATH.sub("<path>", line)
    names = [platform.node()]
    with suppress(OSError, KeyError, ImportError):  # an account may have no name
        names.append(getpass.getuser())
    for name in filter(None, names):
        line = re.sub(rf"(?<!\w){re.escape(name)}(?!\w)", "<name>", line, flags=re.IGNORECASE)
    return line
