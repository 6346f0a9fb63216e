"""The README holds the table of questions. On the site, a link to it becomes the table itself."""

import re
from pathlib import Path

README = Path(__file__).parents[1] / "README.md"
LINK = "[The table of questions](../README.md#one-call-for-each-question)"


def on_page_markdown(markdown, **_):
    if LINK not in markdown:
        return markdown
    table = re.search(r"^\| Your question .*\n(\|.*\n)+", README.read_text("utf-8"), re.MULTILINE)
    return markdown.replace(LINK, table[0].replace("](docs/", "]("))
