"""How long a user waits for help, beside importing NumPy."""

import subprocess
import sys

from benchmarks import harness


def _seconds(*arguments: str) -> float:
    command = [sys.executable, *arguments]
    return harness.best_seconds(lambda: subprocess.run(command, check=True, capture_output=True), 9)


def main() -> None:
    numpy = _seconds("-c", "import numpy")
    for label, arguments, target in (
        ("lifecore --help", ("-m", "xl_addin", "--help"), 2),
        ("import lifecore", ("-c", "import lifecore"), None),
    ):
        seconds = _seconds(*arguments)
        detail = f"{harness.duration(seconds)} against {harness.duration(numpy)}"
        harness.report(label, seconds / numpy, "imports of NumPy", at_most=target, detail=detail)


if __name__ == "__main__":
    main()
