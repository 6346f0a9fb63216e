"""Results as tables in a notebook."""

import html
from typing import Any

_MOST_ROWS = 40


def as_html(words: str, *frames: Any) -> str:
    """Names stay text: they are escaped, and MathJax is told to leave their dollar signs."""
    tables = (f.to_html(float_format="{:.4g}".format, max_rows=_MOST_ROWS) for f in frames)
    return (
        '<div class="tex2jax_ignore mathjax_ignore">'
        f'<p style="white-space: pre-wrap">{html.escape(words)}</p>{"".join(tables)}</div>'
    )
