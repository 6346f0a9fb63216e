"""Rules about where code lives, which import-linter cannot state."""

import ast
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parents[1] / "src" / "outward"
MOST_FILES = 16
ASKS_FOR_A_TYPE = {"dtype", "dtypes", "select_dtypes", "infer_dtype", "inferred_type"}
MODULES_OF_TYPES = ("pa.types", "pyarrow.types", "pd.api.types", "pandas.api.types")


def dotted_names(node):
    if isinstance(node, ast.Attribute):
        return [ast.unparse(node)]
    if isinstance(node, ast.ImportFrom):
        return [f"{node.module}.{alias.name}" for alias in node.names]
    if isinstance(node, ast.Import):
        return [alias.name for alias in node.names]
    if isinstance(node, ast.Call) and ast.unparse(node.func) in ("getattr", "hasattr"):
        return [f".{node.args[1].value}"] if isinstance(node.args[1], ast.Constant) else []
    return []


def lines_that_inspect_types(source):
    return sorted(
        {
            node.lineno
            for node in ast.walk(ast.parse(source))
            for name in dotted_names(node)
            if name.rpartition(".")[2] in ASKS_FOR_A_TYPE or name.startswith(MODULES_OF_TYPES)
        }
    )


def test_only_columns_inspects_a_dtype():
    found = [
        f"{path.relative_to(PACKAGE)}:{line}"
        for path in sorted(PACKAGE.rglob("*.py"))
        if PACKAGE / "columns" not in path.parents
        for line in lines_that_inspect_types(path.read_text(encoding="utf-8"))
    ]
    assert not found, f"Ask columns/ instead, at {', '.join(found)}"


@pytest.mark.parametrize(
    "source",
    [
        "x.dtype.kind == 'f'",
        "frame.dtypes",
        "frame.select_dtypes('number')",
        "index.inferred_type",
        "pa.types.is_integer(kind)",
        "pd.api.types.is_bool_dtype(x)",
        "from pandas.api.types import is_bool_dtype",
        "from pyarrow import types",
        "getattr(x, 'dtype', None)",
    ],
)
def test_the_check_of_dtypes_can_fail(source):
    assert lines_that_inspect_types(f"import numpy\n{source}") == [2]


def test_asking_for_a_dtype_is_no_inspection():
    assert lines_that_inspect_types("np.zeros(3, dtype=int).astype(float)") == []


def test_no_folder_is_crowded():
    folders = {path.parent for path in PACKAGE.rglob("*.py")}
    sizes = {
        str(folder.relative_to(PACKAGE)): sum(path.is_file() for path in folder.iterdir())
        for folder in folders
    }
    assert {name: size for name, size in sizes.items() if size > MOST_FILES} == {}
