"""The value of one factor of a formula: categories, or columns of numbers."""

import ast
import builtins
import inspect
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from outward._base.arrays import Floats, floats
from outward._base.words import printable
from outward.columns._column import Column
from outward.columns._table import TypedTable, no_such_column
from outward.columns._typing import typed_column
from outward.stats.designs.formulas._functions import (
    FUNCTIONS,
    OTHER_SPELLINGS,
    Categories,
    categories,
)
from outward.stats.designs.formulas._names import Factor


@dataclass(frozen=True)
class Numbers:
    """`values` has a column for each of the `suffixes` of its coefficients' names."""

    values: Floats
    suffixes: tuple[str, ...] = ("",)


def namespace(callers: Mapping[str, Any]) -> dict[str, Any]:
    """The caller's functions win, but for those of `math`, which take no columns."""
    is_scalar = {k: getattr(v, "__module__", "") == "math" for k, v in callers.items()}
    return FUNCTIONS | {k: v for k, v in callers.items() if not (is_scalar[k] and k in FUNCTIONS)}


def module_names(functions: Mapping[str, Any]) -> set[str]:
    return {"contr", *(name for name, own in functions.items() if inspect.ismodule(own))}


def _argument(column: Column) -> "pd.Series[Any]":
    """The cells as a transform such as log() or C() gets them. Long integers stay exact."""
    if column.kind == "category":
        cells: pd.Series[Any] = column.cells.cat.remove_unused_categories()
    elif column.kind != "number":
        cells = column.labels
    elif (column.is_integer or column.is_flag) and not column.gaps.any():
        cells = pd.Series(column.cells.tolist())
    else:
        cells = pd.Series(column.rough_numbers())
    return cells.reset_index(drop=True)


def _operand(value: Any, may_overflow: bool) -> Any:
    """Truths add up as 0 and 1, and products of integers do not wrap around."""
    if not isinstance(value, pd.Series | np.ndarray):
        return value
    column = typed_column(None, pd.Series(value)) if value.ndim == 1 else None
    if column is not None and (column.is_flag or (may_overflow and column.is_integer)):
        return value.astype(float if may_overflow else int)
    return value


class _Arithmetic(ast.NodeTransformer):
    def visit_Call(self, node: ast.Call) -> ast.AST:
        """Labels stay integers."""
        return node if ast.unparse(node.func) in ("C", "factor") else self.generic_visit(node)

    def visit_BinOp(self, node: ast.BinOp) -> ast.BinOp:
        self.generic_visit(node)
        if isinstance(node.op, ast.Add | ast.Sub | ast.Mult | ast.Pow):
            may_overflow = ast.Constant(isinstance(node.op, ast.Mult | ast.Pow))
            node.left, node.right = (
                ast.Call(ast.Name("_operand_", ast.Load()), [side, may_overflow], [])
                for side in (node.left, node.right)
            )
        return node


def _unknown_name(name: str, factor: Factor, table: TypedTable) -> ValueError:
    if f"{name}(" not in str(factor.code):
        return no_such_column(name, table.names, "the formula")
    remedy = "Import or define it before the call."
    if name in OTHER_SPELLINGS:
        remedy = f"Write {OTHER_SPELLINGS[name]}."
    shown = name.removeprefix("_r_").replace("_", ".", name.startswith("_r_"))
    return ValueError(f"The formula knows no function {printable(shown)}(). {remedy}")


def check_names(factor: Factor, table: TypedTable, functions: Mapping[str, Any]) -> None:
    if factor.code is None:
        return
    nodes = list(ast.walk(ast.parse(factor.code)))
    names = [node for node in nodes if isinstance(node, ast.Name)]
    known = {*functions, *vars(builtins), *factor.stand_ins}
    known |= {node.arg for node in nodes if isinstance(node, ast.arg)}
    known |= {node.id for node in names if isinstance(node.ctx, ast.Store)}
    for node in names:
        if node.id not in known:
            raise _unknown_name(node.id, factor, table)


def _failure(error: Exception, factor: Factor, table: TypedTable) -> ValueError:
    code, cause = str(factor.code), printable(str(error).split("\n")[0].rstrip("."))
    if "math." in code:
        remedy = " The functions of math take one number. Write log(x), or np.log(x)."
    elif "contr." in code and isinstance(error, TypeError):
        remedy = " Write C(g, contr.sum), or C(g, contr.treatment('control'))."
    elif "&" in code or "|" in code:
        remedy = " Put each comparison in brackets, as in I((x > 1) & (x < 5))."
    elif texts := [n for n in factor.columns if table.column(n).kind == "text"]:
        remedy = f" '{printable(texts[0])}' holds text."
    else:
        remedy = ""
    return ValueError(f"'{printable(factor.name)}' cannot be computed: {cause}.{remedy}")


def _run(factor: Factor, table: TypedTable, functions: Mapping[str, Any]) -> Any:
    pairs = zip(factor.stand_ins, factor.columns, strict=True)
    names = {**functions, "_operand_": _operand}
    names |= {stand_in: _argument(table.column(name)) for stand_in, name in pairs}
    tree = _Arithmetic().visit(ast.parse(str(factor.code), mode="eval"))
    try:
        with np.errstate(all="ignore"):  # what is not finite gets an error of its own
            return eval(compile(ast.fix_missing_locations(tree), "<formula>", "eval"), names)
    except Exception as error:  # the code is the user's
        raise _failure(error, factor, table) from error


def _as_columns(value: Any) -> Numbers | None:
    """Of a basis, such as a spline's."""
    about = getattr(value, "__formulaic_metadata__", None)
    value = getattr(value, "__wrapped__", value)
    if isinstance(value, dict | pd.DataFrame):
        dropped = [about.drop_field] if about and about.spans_intercept else []
        fields = [name for name in value if name not in dropped]
        values = np.column_stack([value[name] for name in fields])
    elif np.ndim(value) == 2:
        values = np.asarray(value)
        fields = list(getattr(about, "column_names", None) or range(values.shape[1]))
    else:
        return None
    return Numbers(floats(values), tuple(f"[{name}]" for name in fields))


def evaluated(
    factor: Factor, table: TypedTable, functions: Mapping[str, Any]
) -> Categories | Numbers:
    """Of a factor that has code."""
    value, name = _run(factor, table, functions), printable(factor.name)
    found = value if isinstance(value, Categories) else _as_columns(value)
    if found is None and np.ndim(value) == 1:
        cells = pd.Series(getattr(value, "__wrapped__", value))
        column = typed_column(factor.name, cells)
        about = getattr(value, "__formulaic_metadata__", None)
        if about is not None and about.kind.value == "categorical":
            found = categories(cells)
        elif column.kind == "number":
            found = Numbers(column.rough_numbers()[:, None])
        elif column.is_duration and not column.is_from_text:
            found = Numbers(column.days()[:, None])
        else:
            found = categories(cells)
    size = found and len(found.cells if isinstance(found, Categories) else found.values)
    if found is None or size != len(table):
        hint = " A coding stands in C(), as in C(g, Sum)." if not factor.columns else ""
        raise ValueError(f"'{name}' does not give one value for each row.{hint}")
    return found


def _one_column(factor: Factor, table: TypedTable, functions: Mapping[str, Any]) -> Floats:
    found = evaluated(factor, table, functions)
    if isinstance(found, Categories) or found.values.shape[1] != 1:
        raise ValueError(f"'{printable(factor.name)}' is not one column of numbers.")
    return found.values[:, 0]


def outcome(factor: Factor, table: TypedTable, functions: Mapping[str, Any]) -> Column:
    """A gap stays one, unless the code fills it. It spoils no other row, as it would in scale()."""
    if factor.code is None:
        return table.column(factor.columns[0], "the formula")
    gaps = np.zeros(len(table), bool)
    for name in factor.columns:
        gaps |= table.column(name).gaps
    values = np.full(len(table), np.nan)
    compares = any(isinstance(node, ast.Compare) for node in ast.walk(ast.parse(factor.code)))
    if gaps.any() and not compares:  # a comparison would call a gap false
        values = _one_column(factor, table, functions).copy()
    if np.isnan(values[~gaps]).any():
        known = table.select(dict.fromkeys(factor.columns)).take(np.flatnonzero(~gaps))
        values[~gaps] = _one_column(factor, known if gaps.any() else table, functions)
    if (is_undefined := ~np.isfinite(values) & ~gaps).any():
        raise ValueError(
            f"'{printable(factor.name)}' is undefined or infinite in row {is_undefined.argmax()}. "
            "Leave the row out, or use another transform."
        )
    return Column(factor.name, "number", pd.Series(values, table.index))
