"""Expressions over columns, read as data: nothing in one can run code or reach an attribute.

A missing operand gives a missing result, except in `missing()`, `coalesce()` and the unused branch of `where()`.
"""

import ast
import re
import warnings
from collections.abc import Callable, Mapping
from datetime import date
from functools import reduce

import numpy as np

from hearthfit.arrays import Floats
from hearthfit.data.columns import YES_NO, Column
from hearthfit.errors import InputError, suggestion

MAX_LENGTH = 2_000
MAX_DEPTH = 60

Function = Callable[[Column], Column]

_ARITHMETIC: dict[type, np.ufunc] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.FloorDiv: np.floor_divide,
    ast.Mod: np.mod,
    ast.Pow: np.power,
}
_COMPARISONS: dict[type, np.ufunc] = {
    ast.Eq: np.equal,
    ast.NotEq: np.not_equal,
    ast.Lt: np.less,
    ast.LtE: np.less_equal,
    ast.Gt: np.greater,
    ast.GtE: np.greater_equal,
}
_MATHEMATICS: dict[str, Callable[[Floats], Floats]] = {
    "abs": np.abs,
    "ceil": np.ceil,
    "exp": np.exp,
    "floor": np.floor,
    "log": np.log,
    "log2": np.log2,
    "log10": np.log10,
    "sqrt": np.sqrt,
    "I": np.positive,
}
_OF_SEVERAL: dict[str, Callable[[Floats, Floats], Floats]] = {
    "min": np.minimum,
    "max": np.maximum,
    "coalesce": lambda first, second: np.where(np.isnan(first), second, first),
}


def parse(text: str) -> ast.expr:
    """The expression's tree. A name between backticks may hold any character."""
    if len(text) > MAX_LENGTH:
        raise InputError(f"An expression may have {MAX_LENGTH:,} characters. Split it with `derive`.")
    quoted: dict[str, str] = {}

    def stand_in(match: re.Match[str]) -> str:
        if match[1] is None:
            return match[0]
        quoted[f"_quoted_{len(quoted)}"] = match[1]
        return f"_quoted_{len(quoted) - 1}"

    try:
        with warnings.catch_warnings(action="ignore"):
            source = re.sub(r"""'[^']*'|"[^"]*"|`([^`]*)`""", stand_in, text)
            tree = ast.parse(source.strip().replace("\n", " "), mode="eval").body
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        raise InputError(
            f"Cannot read '{text}'. Compare with ==, join with and/or/not, put text in quotes, "
            "and put a column name that has spaces between backticks."
        ) from None
    layer: list[ast.AST] = [tree]
    for _ in range(MAX_DEPTH):
        for node in layer:
            if isinstance(node, ast.Name):
                node.id = quoted.get(node.id, node.id)
        layer = [child for node in layer for child in ast.iter_child_nodes(node)]
    if layer:
        raise InputError(f"An expression may nest {MAX_DEPTH} deep. Split it with `derive`.")
    return tree


class Evaluator:
    """Works out expressions for `length` rows. `lookup` gives a column by name or raises an InputError."""

    def __init__(
        self, lookup: Callable[[str], Column], length: int, functions: Mapping[str, Function] | None = None
    ) -> None:
        self._lookup = lookup
        self._length = length
        self._functions = functions or {}

    def __call__(self, expression: str | ast.expr) -> Column:
        tree = parse(expression) if isinstance(expression, str) else expression
        try:
            with np.errstate(all="ignore"):
                return self._value(tree)
        except InputError as error:
            raise InputError(f"In '{ast.unparse(tree)}': {error}") from None

    def condition(self, expression: str) -> Floats:
        """1, 0 or NaN for each row."""
        return _truth(self(expression), expression)

    def _value(self, node: ast.expr) -> Column:
        match node:
            case ast.Constant(value=str(text)):
                return Column("text", np.zeros(self._length), (text,))
            case ast.Constant(value=int(number) | float(number)) if abs(number) < 1e300:
                return Column("number", np.full(self._length, float(number)))
            case ast.Name(id="true" | "false" as word):
                return Column("number", np.full(self._length, float(word == "true")))
            case ast.Name(id=name):
                return self._lookup(name)
            case ast.UnaryOp(op=ast.Not(), operand=operand):
                return Column("number", 1 - self._flags(operand))
            case ast.UnaryOp(op=ast.USub() | ast.UAdd() as sign, operand=operand):
                return Column("number", self._numbers(operand) * (-1 if isinstance(sign, ast.USub) else 1))
            case ast.BoolOp(op=join, values=operands):
                combine = np.minimum if isinstance(join, ast.And) else np.maximum
                return Column("number", reduce(combine, map(self._flags, operands)))
            case ast.BinOp(op=operator) if type(operator) in _ARITHMETIC:
                return self._arithmetic(node)
            case ast.Compare(left=first, ops=operators, comparators=others):
                steps = map(self._comparison, [first, *others], operators, others)
                return Column("number", reduce(np.minimum, steps))
            case ast.Call(func=ast.Name(id=name), args=arguments, keywords=[]):
                return self._call(name, arguments, node)
        raise InputError(
            f"'{ast.unparse(node)}' is not allowed. Use columns, numbers, quoted text, + - * / **, "
            "comparisons, and/or/not, and the listed functions."
        )

    def _flags(self, node: ast.expr) -> Floats:
        return _truth(self._value(node), ast.unparse(node))

    def _numbers(self, node: ast.expr, dates: bool = False) -> Floats:
        return _numeric(self._value(node), node, dates)

    def _arithmetic(self, node: ast.BinOp) -> Column:
        left, right = self._value(node.left), self._value(node.right)
        adding, subtracting = isinstance(node.op, ast.Add), isinstance(node.op, ast.Sub)
        a = _numeric(left, node.left, adding or subtracting)
        b = _numeric(right, node.right, subtracting if left.kind == "date" else adding)
        values = _finite(_ARITHMETIC[type(node.op)](a, b), np.isnan(a) | np.isnan(b), node)
        return Column("date" if left.kind != right.kind else "number", values)

    def _comparison(self, left: ast.expr, operator: ast.cmpop, right: ast.expr) -> Floats:
        if isinstance(operator, ast.In | ast.NotIn) and isinstance(right, ast.List | ast.Tuple) and right.elts:
            found = reduce(np.maximum, (self._comparison(left, ast.Eq(), item) for item in right.elts))
            return found if isinstance(operator, ast.In) else 1 - found
        if type(operator) not in _COMPARISONS:
            raise InputError("Compare with ==, !=, <, <=, >, >=, or `in` and a list such as [1, 2].")
        a, b = self._alike([left, right], ordered=not isinstance(operator, ast.Eq | ast.NotEq))
        result = _COMPARISONS[type(operator)](a.values, b.values)
        return np.where(np.isnan(a.values) | np.isnan(b.values), np.nan, result)

    def _alike(self, nodes: list[ast.expr], ordered: bool) -> list[Column]:
        """The values as one kind, and with the same levels if they are text."""
        columns = [self._value(node) for node in nodes]
        if all(column.kind == "text" for column in columns) and not ordered:
            levels = sorted({level for column in columns for level in column.levels})
            return [_with_levels(column, levels) for column in columns]
        kinds = {column.kind for column in columns}
        columns = [
            self._read_literal(column.levels[0], "date" in kinds) or column
            if isinstance(node, ast.Constant) and column.kind == "text"
            else column
            for node, column in zip(nodes, columns, strict=True)
        ]
        for node, column in zip(nodes, columns, strict=True):
            _numeric(column, node, dates=True)
        if len({column.kind for column in columns}) > 1:
            raise InputError("A date cannot stand beside a number. Write a date as '2024-03-31'.")
        return columns

    def _read_literal(self, text: str, as_date: bool) -> Column | None:
        """Quoted text as the reader would have typed it, so that result == 'positive' works."""
        try:
            if as_date:
                day = (date.fromisoformat(text) - date(1970, 1, 1)).days
                return Column("date", np.full(self._length, float(day)))
            return Column("number", np.full(self._length, float(YES_NO.get(text.lower(), text))))
        except ValueError:
            return None

    def _call(self, name: str, arguments: list[ast.expr], node: ast.expr) -> Column:
        known = [*_MATHEMATICS, *_OF_SEVERAL, *self._functions, "missing", "where"]
        if name not in known:
            raise InputError(f"'{name}' is not a known function. {suggestion(name, known)}")
        if name in _OF_SEVERAL and len(arguments) > 1:
            columns = self._alike(arguments, ordered=name != "coalesce")
            values = reduce(_OF_SEVERAL[name], (column.values for column in columns))
            return Column(columns[0].kind, values, columns[0].levels)
        if name == "where" and len(arguments) == 3:
            test = self._flags(arguments[0])
            yes, no = self._alike(arguments[1:], ordered=False)
            return Column(yes.kind, np.select([test == 1, test == 0], [yes.values, no.values], np.nan), yes.levels)
        if len(arguments) != 1 or name in (*_OF_SEVERAL, "where"):
            wanted = "three values" if name == "where" else "two or more" if name in _OF_SEVERAL else "one value"
            raise InputError(f"{name}() takes {wanted}.")
        if name == "missing":
            return Column("number", np.isnan(self._value(arguments[0]).values).astype(float))
        if name in self._functions:
            return self._functions[name](self._value(arguments[0]))
        numbers = self._numbers(arguments[0])
        return Column("number", _finite(_MATHEMATICS[name](numbers), np.isnan(numbers), node))


def _numeric(column: Column, node: ast.expr, dates: bool) -> Floats:
    if column.kind == "text":
        example = f", such as '{column.levels[0]}'" if column.levels else ""
        raise InputError(column.fault or f"{ast.unparse(node)} is text{example}, where a number is needed.")
    if column.kind == "date" and not dates:
        raise InputError(f"{ast.unparse(node)} is a date. Add days to it, or subtract another date from it.")
    return column.values


def _truth(column: Column, text: str) -> Floats:
    if column.kind != "number" or not np.isin(column.values[~np.isnan(column.values)], (0, 1)).all():
        raise InputError(column.fault or f"'{text}' is not yes or no. Compare it, as in `age < 18`.")
    return column.values


def _finite(values: Floats, missing: np.ndarray, node: ast.expr) -> Floats:
    undefined = ~np.isfinite(values) & ~missing
    if undefined.any():
        raise InputError(
            f"{ast.unparse(node)} has no finite value in {undefined.sum():,} rows. "
            "Look for a zero, or a code that belongs under `missing`."
        )
    return np.where(missing, np.nan, values)


def _with_levels(column: Column, levels: list[str]) -> Column:
    position = np.append(np.searchsorted(levels, column.levels), np.nan)
    return Column("text", position[np.nan_to_num(column.values, nan=-1).astype(np.int64)], tuple(levels))
