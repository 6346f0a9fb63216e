"""Each page's Python examples run in order, as a reader would run them."""

import re
import runpy
from pathlib import Path

import pandas as pd
import pytest
from sklearn.datasets import load_diabetes

from outward.cli._group import commands

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
EXAMPLES = {
    page.name: blocks
    for page in PAGES
    if (blocks := re.findall(r"```(python|text)\n(.*?)```", page.read_text("utf-8"), re.DOTALL))
}


@pytest.mark.slow
@pytest.mark.parametrize("page", EXAMPLES)
def test_examples_run_and_print_what_the_page_shows(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    namespace, printed = {"__name__": "example"}, ""
    for language, block in EXAMPLES[page]:
        if language == "python":
            assert not printed, "The page does not show this output."
            exec(compile(block, page, "exec"), namespace)
            printed = capsys.readouterr().out
        else:
            assert printed == block
            printed = ""
    assert not printed, "The page does not show this output."


def test_the_readme_links_to_files_and_headings_that_exist():
    readme = (ROOT / "README.md").read_text("utf-8")
    targets = re.findall(r'(?:\]\(|src=")(?!https:)([^)"#]+)#?([^)"]*)', readme)
    assert targets
    for name, anchor in targets:
        assert (ROOT / name).exists(), name
        if anchor:
            headings = re.findall(r"^#+ (.*)", (ROOT / name).read_text("utf-8"), re.MULTILINE)
            assert anchor in [heading.lower().replace(" ", "-") for heading in headings], name


def test_the_manual_names_every_flag():
    manual = "".join(page.read_text("utf-8") for page in PAGES)
    named = set(re.findall(r"--[a-z][a-z-]*", manual))
    for command in commands.commands.values():
        for option in command.params:
            flags = {flag for flag in option.opts + option.secondary_opts if flag.startswith("--")}
            assert not flags or flags & named, (command.name, flags)


def test_the_site_gets_the_readme_table_of_questions():
    hook = runpy.run_path(str(ROOT / "docs" / "hooks.py"))["on_page_markdown"]
    index = hook((ROOT / "docs" / "index.md").read_text("utf-8"))
    assert "(references.md) | `ow.reference` |" in index
    assert "README" not in index


@pytest.mark.slow
def test_the_demo_ranks_scores_and_finds_its_slip(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(ROOT / "examples" / "demo.py"), run_name="__main__")
    printed = capsys.readouterr().out
    page = (tmp_path / "build" / "demo" / "index.html").resolve()
    assert str(page) in printed

    linked = re.findall(r'(?:src|href)="(.*?)"', page.read_text("utf-8"))
    assert len(linked) == 6
    assert all((page.parent / name).stat().st_size for name in linked)

    patients = load_diabetes(as_frame=True, scaled=False).data
    ranks = pd.read_csv(page.parent / "ranks.csv")
    assert ranks.bmi.tolist() == patients.bmi.tolist()
    assert (ranks.level <= 0.5).mean() == pytest.approx(0.5, abs=0.06)
    assert "bp 112 is high" in printed
    assert f"Row 100: bp {patients.bp[100] / 10:g} is low" in printed
