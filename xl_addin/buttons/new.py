"""New workbench: a copy of the template, opened."""

import lifecore as lc
from xl_addin.books.template_files import WORKBENCH, template
from xl_addin.buttons.files import unused_path
from xl_addin.job import Job, Outcome


def work(job: Job) -> Outcome:
    source = template(WORKBENCH)
    path = unused_path(job.book, source.stem, source.suffix)
    lc.write_whole(path, source.read_bytes())
    return Outcome(opens=path)
