"""Windows reads and writes text as cp1252 unless it is told otherwise, so all code must tell."""

import ast
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PLACE_OF_ENCODING = {"read_text": 0, "write_text": 1}


def lacks_an_encoding(call):
    if any(keyword.arg in ("encoding", None) for keyword in call.keywords):
        return False
    is_method = isinstance(call.func, ast.Attribute)
    name = call.func.attr if is_method else getattr(call.func, "id", "")
    if is_method and name in PLACE_OF_ENCODING:
        return len(call.args) <= PLACE_OF_ENCODING[name]
    if name != "open":
        return False
    modes = [*call.args[0 if is_method else 1 :], *(k.value for k in call.keywords)][:1]
    return all(getattr(mode, "value", None) in ("r", "w", "a", "x") for mode in modes)


def calls_without_an_encoding(source):
    calls = (node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Call))
    return list(filter(lacks_an_encoding, calls))


def test_every_test_names_the_encoding_of_its_text_files():
    found = [
        f"{path.relative_to(ROOT)}:{call.lineno}"
        for path in sorted((ROOT / "tests").rglob("*.py"))
        for call in calls_without_an_encoding(path.read_text(encoding="utf-8"))
    ]
    assert not found, f'Add encoding="utf-8" at {", ".join(found)}'


@pytest.mark.parametrize(
    ("source", "count"),
    [
        ("p.read_text(); p.write_text('a'); p.open(); p.open('w'); open(p); open(p, 'w')", 6),
        ("p.read_text('utf-8'); p.write_text('a', 'utf-8'); p.open('rb'); open(p, mode='wb')", 0),
    ],
)
def test_the_check_can_fail(source, count):
    assert len(calls_without_an_encoding(source)) == count
