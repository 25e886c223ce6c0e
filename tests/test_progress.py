import pytest

import lifecore as lc
from lifecore.base.parallel import run_tasks


def square(index, _):
    return index**2


def test_true_shows_a_bar_on_stderr(capsys):
    assert run_tasks(square, 4, workers=1, progress=True) == [0, 1, 4, 9]
    shown = capsys.readouterr()
    assert "100%" in shown.err and "4/4" in shown.err and not shown.out


@pytest.mark.parametrize("progress", [False, None])
def test_otherwise_nothing_is_shown(progress, capsys):
    run_tasks(square, 4, workers=1, progress=progress)
    assert capsys.readouterr() == ("", "")


def test_a_program_with_no_console_runs_without_the_bar(monkeypatch):
    monkeypatch.setattr("sys.stderr", None)
    assert run_tasks(square, 2, workers=1, progress=True) == [0, 1]


def test_anything_else_is_refused():
    with pytest.raises(lc.LifecoreError, match="progress must be"):
        run_tasks(square, 2, progress="yes")
