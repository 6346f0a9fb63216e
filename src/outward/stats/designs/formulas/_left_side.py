"""The outcomes of a formula. A + or cbind() lists them, and other signs are arithmetic."""

import ast

from outward._base.words import printable
from outward.stats.designs.formulas._names import EVERY_COLUMN, Factor, Script


def _summands(node: ast.expr) -> list[ast.expr]:
    if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Add):
        return [*_summands(node.left), *_summands(node.right)]
    return [node]


def _subtracts_from_a_sum(node: ast.expr) -> bool:
    if not isinstance(node, ast.BinOp) or not isinstance(node.op, ast.Sub):
        return False
    return len(_summands(node.left)) > 1 or _subtracts_from_a_sum(node.left)


def _listed(node: ast.expr, script: Script) -> list[ast.expr]:
    if isinstance(node, ast.Tuple | ast.List):
        return node.elts
    if isinstance(node, ast.Call) and ast.unparse(node.func) in ("cbind", "c"):
        return [*node.args, *(keyword.value for keyword in node.keywords)]
    parts = _summands(node)
    varying = [part for part in parts if not isinstance(part, ast.Constant)]
    is_arithmetic = any(isinstance(p, ast.BinOp | ast.UnaryOp | ast.Constant) for p in parts)
    if _subtracts_from_a_sum(node) or (len(varying) > 1 and is_arithmetic):
        written = printable(script.as_written(ast.unparse(node)))
        raise ValueError(
            f"Left of the ~, a + lists outcomes, so '{written}' can be read in two ways. For one "
            f"outcome, write I({written}). For several, write cbind(a - b, c)."
        )
    return [own for part in parts for own in _listed(part, script)] if varying[1:] else [node]


def _factor(node: ast.expr, script: Script) -> Factor:
    if isinstance(node, ast.Name):
        return script.column(node.id)
    is_braced = isinstance(node, ast.Set) and len(node.elts) == 1
    return script.computed(ast.unparse(node.elts[0] if is_braced else node))  # type: ignore[attr-defined]


def outcomes_in(text: str, script: Script) -> tuple[Factor, ...]:
    """None for an empty side or a dot, which leave the choice to the table."""
    if text.strip() in ("", EVERY_COLUMN):
        return ()
    try:
        # A sum of thousands of names is too deep for Python's parser.
        words = [word.strip() for word in text.split("+")]
        if all(word.isidentifier() for word in words):
            return tuple(dict.fromkeys(map(script.column, words)))
        nodes = _listed(ast.parse(text.strip(), mode="eval").body, script)
    except (SyntaxError, RecursionError):
        raise ValueError(
            "The left side of the formula cannot be read. Join the outcomes with +, as in "
            "'y1 + y2 ~ group', and put an odd name in backticks."
        ) from None
    factors = [_factor(node, script) for node in nodes]
    return tuple({factor.name: factor for factor in factors}.values())
