"""The whole study of the Canadian couples, as a user runs it: a fresh process, default settings."""

import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks import harness


def main() -> None:
    harness.canadian()
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "xl_addin", "study", str(harness.CANADIAN)]
        command += ["-o", str(Path(folder) / "study.xlsx")]
        seconds = harness.best_seconds(
            lambda: subprocess.run(command, check=True, capture_output=True), repeats=2
        )
    harness.report_in_lifelines_fits("The study of the Canadian couples", seconds, at_most=150)


if __name__ == "__main__":
    main()
