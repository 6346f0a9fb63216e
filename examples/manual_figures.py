"""Draw the manual's pictures by running their code, and photograph the demo's report."""

import contextlib
import re
import runpy
import shutil
import tempfile
from pathlib import Path

import matplotlib.pyplot as plt
from playwright.sync_api import sync_playwright

ROOT = Path(__file__).resolve().parents[1]
FIGURES = ROOT / "docs" / "figures"

with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
    for name in (
        "tutorial-groups",
        "tutorial-design",
        "tutorial-age",
        "tutorial-model",
        "directions",
        "series",
        "tests",
        "weights",
    ):
        page = (ROOT / "docs" / f"{name}.md").read_text(encoding="utf-8")
        exec("\n".join(re.findall(r"```python\n(.*?)```", page, re.DOTALL)), {})
        plt.gcf().savefig(FIGURES / f"{name}.png", dpi=100, bbox_inches="tight")
        plt.close("all")

    report = runpy.run_path(str(ROOT / "examples" / "demo.py"))["page"].resolve()
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        tab = browser.new_page(viewport={"width": 1150, "height": 1260})
        tab.goto(report.as_uri())
        tab.locator("#unusual button").nth(2).click()
        tab.screenshot(path=FIGURES / "report.png")
