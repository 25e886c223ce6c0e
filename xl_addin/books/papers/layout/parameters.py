"""The sheet of parameters: printed, fitted and in use, and the model texts made from them."""

from xl_addin.books.kit import Book, Cell, Formula, Sheet, style
from xl_addin.books.papers.declarations import Paper, Parameters
from xl_addin.books.papers.layout.blocks import add_problems
from xl_addin.books.papers.run import FIT_PROBLEMS, FITTED_TO, PRINTED, SWITCH


def add_parameters(book: Book, paper: Paper) -> None:
    sheet = book.sheet(
        "Parameters",
        "Parameters",
        "Every live formula in this workbook reads its model from this sheet. The switch on the "
        "first sheet chooses between the printed parameters, which you may change, and those that "
        "Recompute fitted. A formula refers to a model by the name at its left.",
        widths=(26, 14),
        columns=8,
    )
    span = sheet.columns - 1
    if paper.inputs:
        sheet.inputs(*paper.inputs)
    sheet.name(FITTED_TO, sheet.facts([("Fitted to", None)], span=span))
    add_problems(sheet, FIT_PROBLEMS)
    for parameters in paper.parameters:
        _add_set(sheet, parameters)


def _add_set(sheet: Sheet, parameters: Parameters) -> None:
    sheet.heading(parameters.title)
    in_use = Formula(f'=IF({SWITCH}="{PRINTED}",B{{row}},IF(ISNUMBER(C{{row}}),C{{row}},NA()))')
    rows = [
        [
            name,
            None,
            Cell(None, number.format(more=1)),
            Cell(in_use, number.format(more=1)),
        ]
        for name, number in zip(parameters.names, parameters.printed, strict=True)
    ]
    table = sheet.table(["Parameter", "Printed", "Fitted", "In use"], rows)
    for row, number in enumerate(parameters.printed, table.top):
        sheet.pen.write(row, 2, number.value, style.INPUT, number.format())
    for column, name in enumerate((parameters.inputs, parameters.output, parameters.in_use), 1):
        sheet.name(name, table.column(column))
    if parameters.texts:
        cells = [table.cell(index, 3).ref for index in range(len(rows))]
        lines = [
            (name, Formula("=" + text.format(*cells))) for name, text in parameters.texts.items()
        ]
        sheet.row -= 1
        texts = sheet.facts(lines, span=sheet.columns - 1)
        for index, name in enumerate(parameters.texts):
            sheet.name(name, texts.row(index))
            sheet.pen.make_room(texts.top + index, 1 + name.endswith("_model"), style.BODY)
