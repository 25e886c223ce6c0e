"""`lifecore eval`: one formula."""

import argparse

import lifecore as lc
from xl_addin.commands.terminal import print_json, warn
from xl_addin.functions import Cell, CellError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("formula", help="""such as '=JOINT_ANNUITY(65,62,0.05,"frees1995")'""")
    parser.add_argument(
        "--json",
        action="store_true",
        help="print a number, a text or a list of rows, with null for an error within a table",
    )


def run(arguments: argparse.Namespace) -> None:
    from xl_addin.hosts.headless import evaluate

    result = evaluate(arguments.formula)
    if isinstance(result, CellError):
        raise lc.LifecoreError(_why(result))
    rows = result if isinstance(result, list) else [[result]]
    for error in dict.fromkeys(c for row in rows for c in row if isinstance(c, CellError)):
        warn(_why(error))
    if arguments.json:
        plain = [[None if isinstance(cell, CellError) else cell for cell in row] for row in rows]
        print_json(plain if isinstance(result, list) else result)
    else:
        print("\n".join("\t".join(map(shown, row)) for row in rows))


def _why(error: CellError) -> str:
    return error.reason or f"The formula gives {error.code}."


def shown(cell: Cell) -> str:
    if isinstance(cell, CellError):
        return cell.code
    if isinstance(cell, bool):
        return str(cell).upper()
    return f"{cell:.15g}" if isinstance(cell, float) else str(cell)
