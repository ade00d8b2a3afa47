"""A chapter's parameters: read from their cell, parsed from text and checked by type."""

import ast
import csv
import io
import math
import tokenize
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from rafternet.errors import InputError

# papermill's `inspect_notebook` skips `int | None`, cuts a default at a "#" inside quotes, and
# reads no comment above a line: test_types_and_comments_are_read. Its -p guesses a type from the
# text, and has no lists: test_text_is_parsed_by_the_declared_type. Neither checks a value.
_SCALARS: dict[str, type] = {"bool": bool, "int": int, "float": float, "str": str}
_BOOLEANS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


@dataclass(frozen=True)
class Parameter:
    """One assignment in a `parameters` cell: a scalar or a list of scalars, perhaps None."""

    name: str
    default: Any
    comment: str
    scalar: type
    is_list: bool = False
    optional: bool = False

    @property
    def type_name(self) -> str:
        """The type as it would be annotated."""
        name = f"list[{self.scalar.__name__}]" if self.is_list else self.scalar.__name__
        return f"{name} | None" if self.optional else name

    def accepts(self, value: Any) -> bool:
        """Tell whether a Python value has this parameter's type. A whole number is a float."""
        if value is None:
            return self.optional
        if isinstance(value, list) != self.is_list:
            return False
        allowed = (int, float) if self.scalar is float else (self.scalar,)
        return all(
            type(item) in allowed and (type(item) is not float or math.isfinite(item))
            for item in (value if self.is_list else [value])
        )

    def parse(self, text: str) -> Any:
        """Convert command-line text to this parameter's type, or raise ValueError."""
        if self.optional and text == "None":
            return None
        if self.is_list:
            return [self._parse_scalar(item) for item in _split(text)]
        return self._parse_scalar(text)

    def _parse_scalar(self, text: str) -> Any:
        if self.scalar is not bool:
            return self.scalar(text)
        if text.lower() not in _BOOLEANS:
            raise ValueError(text)
        return _BOOLEANS[text.lower()]


def declared(source: str) -> dict[str, Parameter]:
    """Read the parameters that a cell declares, without running it.

    Examples
    --------
    >>> rows = declared("rows: int | None = None  # Rows to hold out")["rows"]
    >>> rows.type_name, rows.comment
    ('int | None', 'Rows to hold out')
    """
    try:
        statements = ast.parse(source).body
    except SyntaxError as error:
        raise InputError(f"the parameters cell is not valid Python: {error.msg}") from None
    comments = {
        token.start[0]: (token.string.lstrip("# ").rstrip(), token.line.lstrip().startswith("#"))
        for token in tokenize.generate_tokens(io.StringIO(source).readline)
        if token.type == tokenize.COMMENT
    }
    parameters = [_parameter(statement, _comment(statement, comments)) for statement in statements]
    return {parameter.name: parameter for parameter in parameters}


def checked(
    parameters: Mapping[str, Parameter], values: Mapping[str, Any], *, from_text: bool = False
) -> dict[str, Any]:
    """Return `values` once each is known and well typed; otherwise list the valid parameters.

    With `from_text`, the values are command-line text and are parsed by their declared types.

    Examples
    --------
    >>> checked(declared("sizes = [100]"), {"sizes": "300,600"}, from_text=True)
    {'sizes': [300, 600]}
    """
    valid = ", ".join(f"{name} ({known.type_name})" for name, known in parameters.items())
    listing = f"valid parameters: {valid or 'none'}"
    result = {}
    for name, given in values.items():
        if name not in parameters:
            raise InputError(f"unknown parameter {name!r}; {listing}")
        parameter = parameters[name]
        refusal = InputError(f"{name} must be {parameter.type_name}, not {given!r}; {listing}")
        try:
            result[name] = parameter.parse(given) if from_text else given
        except (ValueError, csv.Error):
            raise refusal from None
        if not parameter.accepts(result[name]):
            raise refusal
    return result


def _split(text: str) -> list[str]:
    """Split `a,b`, `[a, b]` or `['a', 'b']`. An item that holds a comma is written in quotes."""
    text = text.strip()
    if text.startswith("[") and text.endswith("]"):
        try:
            items = ast.literal_eval(text) if text[1:].lstrip()[0] in "'\"" else None
        except (ValueError, SyntaxError):
            items = None
        if isinstance(items, list):
            return [str(item) for item in items]
        text = text[1:-1].strip()
    rows = csv.reader(io.StringIO(text), skipinitialspace=True)
    return [item.strip() for row in rows for item in row]


def _comment(statement: ast.stmt, comments: dict[int, tuple[str, bool]]) -> str:
    """Join the comment lines just above a statement and those beside it."""
    first = statement.lineno
    while comments.get(first - 1, ("", False))[1]:
        first -= 1
    lines = range(first, (statement.end_lineno or first) + 1)
    return " ".join(comments[line][0] for line in lines if line in comments)


def _parameter(statement: ast.stmt, comment: str) -> Parameter:
    line = ast.unparse(statement).splitlines()[0]
    not_literal = InputError(f"the parameters cell may only assign literals, not `{line}`")
    match statement:
        case ast.Assign(targets=[ast.Name(id=name)], value=value):
            annotation = None
        case ast.AnnAssign(target=ast.Name(id=name), value=ast.expr() as value):
            written = statement.annotation
            annotation = (
                str(written.value) if isinstance(written, ast.Constant) else ast.unparse(written)
            )
        case _:
            raise not_literal
    try:
        default = ast.literal_eval(value)
    except ValueError:
        raise not_literal from None

    annotation = annotation or _inferred(default)
    optional = "None" in annotation or annotation.startswith("Optional[")
    core = annotation.replace("Optional[", "").replace("None", "").strip("| ]")
    scalar = _SCALARS.get(core.removeprefix("list["))
    if scalar is None:
        raise InputError(
            f"annotate `{line}` as bool, int, float, str or a list of one, perhaps `| None`"
        )
    parameter = Parameter(name, default, comment, scalar, core.startswith("list["), optional)
    if not parameter.accepts(default):
        raise InputError(f"the default in `{line}` is not {parameter.type_name}")
    return parameter


def _inferred(default: Any) -> str:
    if not isinstance(default, list) or not default:
        return type(default).__name__
    kinds = {type(item) for item in default}
    return "list[float]" if kinds == {int, float} else f"list[{type(default[0]).__name__}]"
