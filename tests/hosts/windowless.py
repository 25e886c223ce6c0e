"""A program that presses every button inside the add-in's server, and notes what happened.

It is started with no standard streams, as pythonw is, so it writes its notes and any traceback to
files. Excel is the model, and its calls stand in for xlwings' loop of COM messages.
"""

import json
import locale
import os
import sys
import traceback
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parents[2]


def hand_work_to_helpers(change, note):
    """Share out every run however short, and wait for each batch, so a helper can't be outrun."""
    from lifecore.base import parallel

    helper_pool = parallel._helper_pool

    @contextmanager
    def waited_for(helpers):
        with helper_pool(helpers) as pool:
            submit = pool.submit

            def submit_and_wait(*call):
                future = submit(*call)
                future.result()
                note(submit(lambda: [os.getpid(), sys.__stderr__ is None]).result())
                return future

            pool.submit = submit_and_wait
            yield pool

    change.setattr(parallel, "_helper_pool", waited_for)
    change.setattr(parallel, "available_cores", lambda: 2)
    change.setattr(parallel, "WORTH_SHARING_SECONDS", 0)


def press_buttons(change, request):
    from tests.hosts.modelled_excel import Excel

    excel, helpers, pressed = Excel(Path(request["addin"]), change), [], {}
    hand_work_to_helpers(change, helpers.append)
    for path, buttons, names in request["books"]:
        book = excel.open(path)
        assert excel.opened(book) == ""
        for button in buttons:
            book.Activate()
            helpers.clear()
            pressed[button] = {"message": excel.press(button), "helpers": helpers.copy()}
            # Or the model would work out the new workbook's formulas, slowly, at the next press.
            if (opened := excel.application.ActiveWorkbook).Name != book.Name:
                opened.Close(False)
        for name in names:
            pressed[name] = excel.values(book.Names(name).RefersToRange)
    return pressed


def main(folder):
    import pytest

    from tests.hosts.windows import pywin32
    from xl_addin.hosts.excel import server

    request = json.loads((folder / "request.json").read_bytes())
    notes = {"process": os.getpid(), "streams": [sys.stdin, sys.stdout, sys.stderr]}
    notes["encoding"] = locale.getencoding()
    with pywin32(), pytest.MonkeyPatch.context() as change:

        def loop(class_id):
            notes.update(press_buttons(change, request), folder=str(Path.cwd()))

        change.setattr(import_module("xlwings"), "serve", loop)
        server.serve("a class id")
    (folder / "notes.json").write_bytes(json.dumps(notes).encode())


if __name__ == "__main__":
    # Otherwise a helper's pipe would get one of these numbers, and pass for a standard stream.
    for _ in range(3):
        os.open(os.devnull, os.O_RDWR)
    sys.path.append(str(CHECKOUT))
    try:
        main(Path(sys.argv[1]))
    except BaseException:
        Path(sys.argv[1], "failure.txt").write_text(traceback.format_exc(), encoding="utf-8")
        raise
