"""Draw the manual's pictures by running the code above each, and photograph the report.

Usage: python examples/manual_figures.py [PAGE ...]
"""

import contextlib
import re
import shutil
import sys
import tempfile
from pathlib import Path

import matplotlib.pyplot as plt
from playwright.sync_api import sync_playwright

ROOT = Path(__file__).resolve().parents[1]
FIGURES = ROOT / "docs" / "figures"
CODE_OR_PICTURE = re.compile(r"```python\n(.*?)```|figures/([\w-]+\.png)", re.DOTALL)
DRAWN_ELSEWHERE = {"gallery.md", "index.md", "performance.md"}


def photograph(report, path):
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        tab = browser.new_page(viewport={"width": 1150, "height": 1260})
        tab.goto(report.resolve().as_uri())
        tab.locator("#unusual button").nth(2).click()
        tab.screenshot(path=path)


def draw(page):
    namespace, waiting = {}, []
    for code, picture in CODE_OR_PICTURE.findall(page.read_text(encoding="utf-8")):
        if code:
            waiting.append(code)
            continue
        exec("\n".join(waiting), namespace)
        waiting.clear()
        if picture == "report.png":
            photograph(Path("tumours.html"), FIGURES / picture)
        elif plt.get_fignums():
            plt.savefig(FIGURES / picture, dpi=100, bbox_inches="tight")
        plt.close("all")


if __name__ == "__main__":
    manual = [page for page in (ROOT / "docs").glob("*.md") if page.name not in DRAWN_ELSEWHERE]
    pages = [Path(name).resolve() for name in sys.argv[1:]] or [ROOT / "README.md", *manual]
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for page in pages:
            draw(page)
