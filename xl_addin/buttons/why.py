"""Why?: the reason for the selected cell's error."""

from xl_addin.buttons.job import Job, Outcome
from xl_addin.functions import explain, forget_reasons


def work(job: Job) -> Outcome:
    # Asking again needs no record of which cell made which call, and can't give an old reason.
    forget_reasons()
    job.book.recalculate_selection()
    return Outcome(message=explain())
