"""From the mathematical text that a family declares to spreadsheet formulas.

The text is parsed, never executed, and only what is listed here can reach a cell. docs/audit.md
describes it.
"""

from __future__ import annotations

import ast
from collections.abc import Callable, Mapping
from typing import Any

import lifecore as lc
from xl_addin.books.audit import quadrature
from xl_addin.books.audit.draft import Columns

# Excel 2016 and LibreOffice have all of these. Neither has expm1 or log1p.
FUNCTIONS = {
    **{name: name.upper() + "({})" for name in ("exp", "ln", "sqrt", "abs", "sign")},
    **{name: name.upper() + "({})" for name in ("sin", "cos", "asin")},
    "min": "MIN({},{})",
    "max": "MAX({},{})",
    "normal_cdf": "NORMSDIST({})",
    "normal_quantile": "NORMSINV({})",
    "gamma_cdf": "GAMMADIST({},{},{},TRUE)",
    "expm1": "IF(ABS({0})<1E-5,({0})*(1+({0})/2),EXP({0})-1)",
    "log1p": "IF(ABS({0})<1E-5,({0})*(1-({0})/2),LN(1+({0})))",
}
_TEST, _SUM, _PRODUCT, _POWER, _ATOM = range(5)
_OPERATORS: dict[type, tuple[str, int]] = {
    ast.Add: ("+", _SUM),
    ast.Sub: ("-", _SUM),
    ast.Mult: ("*", _PRODUCT),
    ast.Div: ("/", _PRODUCT),
    ast.Pow: ("^", _POWER),
}
_COMPARISONS: dict[type, str] = {
    ast.Lt: "<",
    ast.LtE: "<=",
    ast.Gt: ">",
    ast.GtE: ">=",
    ast.Eq: "=",
}


class Notation:
    """Writes the texts of one family on a sheet.

    `symbols` gives the cell of each symbol. `parts` has a function for each law or copula that the
    family wraps, from the cells of its arguments to that of its result.
    """

    def __init__(
        self,
        family: str,
        sheet: Columns,
        symbols: Mapping[str, str],
        parts: Mapping[str, Callable[..., str]],
    ) -> None:
        self._family, self._sheet, self._parts = family, sheet, parts
        self._symbols = {"pi": "PI()", **symbols}

    def formula(self, text: str) -> str:
        """The formula of the last expression. Each `name = ...;` before it gets a cell first."""
        *steps, result = (piece.strip() for piece in text.split(";"))
        for step in steps:
            name, _, expression = (side.strip() for side in step.partition("="))
            formula = self._read(expression)
            self._symbols[name] = self._sheet.step(f"{name} in {self._family}", formula, expression)
        return self._read(result)

    def _read(self, text: str) -> str:
        try:
            tree = ast.parse(text.replace("^", "**"), mode="eval")
        except (SyntaxError, ValueError):
            raise self._refusal(text) from None
        return self._write(tree.body)

    def _write(self, node: ast.expr, least: int = _TEST) -> str:
        """Its formula, in brackets if it binds less tightly than `least`."""
        text, rank = self._ranked(node)
        return text if rank >= least else f"({text})"

    def _ranked(self, node: Any) -> tuple[str, int]:
        match node:
            case ast.Constant(value) if type(value) in (int, float):
                return repr(value).upper(), _ATOM
            case ast.Name(name) if name in self._symbols:
                return self._symbols[name], _ATOM
            case ast.UnaryOp(ast.USub(), operand):
                # A spreadsheet reads -a^b as (-a)^b.
                return f"-{self._write(operand, _ATOM)}", _PRODUCT
            case ast.BinOp(left, operator, right) if type(operator) in _OPERATORS:
                sign, rank = _OPERATORS[type(operator)]
                first = self._write(left, _ATOM if rank == _POWER else rank)
                return f"{first}{sign}{self._write(right, rank + 1)}", rank
            case ast.Compare(left, [operator], [right]) if type(operator) in _COMPARISONS:
                sign = _COMPARISONS[type(operator)]
                return f"{self._write(left, _SUM)}{sign}{self._write(right, _SUM)}", _TEST
            case ast.IfExp(test, body, otherwise):
                return f"IF({','.join(map(self._write, (test, body, otherwise)))})", _ATOM
            case ast.Call(ast.Name("integral"), [body, ast.Name(variable), end], []):
                return self._integral(body, variable, end), _PRODUCT
            case ast.Call(ast.Name(name), arguments, []) if name in self._parts:
                return self._parts[name](*map(self._cell, arguments)), _ATOM
            case ast.Call(ast.Name(name), arguments, []) if name in FUNCTIONS:
                if len(arguments) == max(FUNCTIONS[name].count("{}"), 1):
                    return FUNCTIONS[name].format(*map(self._write, arguments)), _ATOM
        raise self._refusal(_shown(node))

    def _cell(self, node: ast.expr) -> str:
        if isinstance(node, ast.Name):
            return self._write(node)
        return self._sheet.step(_shown(node), self._write(node), f"The argument in {self._family}")

    def _integral(self, body: ast.expr, variable: str, end: ast.expr) -> str:
        # In an array, MIN, MAX and IF would not work node by node.
        for inner in ast.walk(body):
            is_call = isinstance(inner, ast.Name) and inner.id in ("min", "max", "expm1", "log1p")
            if is_call or isinstance(inner, ast.IfExp):
                raise self._refusal(_shown(body))
        nodes, weights = quadrature.gauss_legendre(self._sheet.draft, self._family)
        length = self._write(end, _ATOM)
        self._symbols[variable] = f"({length}*{nodes})"
        return f"{length}*SUMPRODUCT({weights}*{self._write(body, _PRODUCT)})"

    def _refusal(self, text: str) -> lc.LifecoreError:
        return lc.LifecoreError(
            f"In the formula of {self._family}, '{text}' can't be written in a spreadsheet: "
            "see docs/audit.md for what a formula may hold."
        )


def _shown(node: ast.expr) -> str:
    return ast.unparse(node).replace(" ** ", "^")
