"""Report: the study of the couples, as a workbook of its own."""

import lifecore as lc
from xl_addin.books.study import study_report
from xl_addin.buttons.couples import read_couples
from xl_addin.buttons.files import unused_path
from xl_addin.buttons.job import Job, Outcome


def work(job: Job) -> Outcome:
    interest, seed = job.number("report_interest"), job.whole("report_seed")
    replicates, scenarios = job.whole("report_replicates"), job.whole("report_scenarios")
    couples = read_couples(job)
    report = study_report(
        couples,
        interest=interest,
        seed=seed,
        replicates=replicates,
        scenarios=scenarios,
        progress=job.progress("Writing the study"),
    )
    path = unused_path(job.book, "study", ".xlsx")
    lc.write_whole(path, report.content)
    message = "\n\n".join([f"The study is in {path}.", report.headline, *report.warnings])
    return Outcome({"out_report_file": [[path.name]]}, message, path)
