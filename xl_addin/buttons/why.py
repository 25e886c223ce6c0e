"""Why?: the reason for the selected cell's error."""

from xl_addin.functions import explain, forget_reasons
from xl_addin.job import Job, Outcome


def work(job: Job) -> Outcome:
    # Asking again needs no record of which cell made which call, and can't give an old reason.
    forget_reasons()
    job.book.recalculate_selection()
    return Outcome(message=explain())
