"""The five papers, each declared in a module of its own."""

import lifecore as lc
from xl_addin.books.papers.declarations import Paper
from xl_addin.books.papers.sources import dregger, dufresne, frees, gobbi, werneman

PAPERS = {
    paper.name: paper
    for paper in (frees.PAPER, dregger.PAPER, werneman.PAPER, dufresne.PAPER, gobbi.PAPER)
}


def paper_named(name: str) -> Paper:
    if name not in PAPERS:
        raise lc.LifecoreError(f"Unknown paper '{name[:40]}': choose from {', '.join(PAPERS)}.")
    return PAPERS[name]
