"""Rank 442 real patients, draw their contours, fit a reference for age, and find a slip."""

from html import escape
from pathlib import Path

import matplotlib.pyplot as plt
from sklearn.datasets import load_diabetes

import outward as ow

FOLDER = Path("build/demo")
PAGE = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>outward on 442 patients</title>
<style>
body {{ font: 1rem/1.5 system-ui, sans-serif; max-width: 60rem; margin: 2rem auto; padding: 1rem }}
img {{ max-width: 100% }}
</style>
<h1>outward on 442 patients with diabetes</h1>
<p>The data are Efron, Hastie, Johnstone and Tibshirani's, as scikit-learn ships them.
bmi is the body mass index, bp the blood pressure, and s1 to s6 are blood tests.
examples/demo.py made this page.</p>
{sections}
</html>
"""


def section(name, title, lines, attachment):
    """Print one step, save the open figure, and return both as HTML."""
    print(title, *lines, sep="\n  ", end="\n\n")
    plt.savefig(FOLDER / f"{name}.png", dpi=90, bbox_inches="tight")
    plt.close()
    paragraphs = "".join(f"<p>{escape(line)}</p>" for line in lines)
    link = f'<p>Also written: <a href="{attachment}">{attachment}</a></p>'
    return f'<h2>{title}</h2>{paragraphs}<img src="{name}.png" alt="{title}">{link}'


def ranks_and_contours(patients):
    measures = patients[["bmi", "bp"]]
    ranks = ow.rank(measures, standardize="scale")
    measures.assign(rank=ranks.ranks, level=ranks.levels).to_csv(FOLDER / "ranks.csv")
    ow.fit(measures, standardize="scale").smooth().plot()
    median = measures.iloc[ranks.ranks.argmin()]
    lines = [
        f"Optimal transport puts the {len(measures)} patients on {ranks.grid.n_radii} rings.",
        f"One of the most central has bmi {median.bmi:g} and bp {median.bp:g}.",
    ]
    return section("contours", "Exact ranks and quantile contours", lines, "ranks.csv")


def reference_for_age(patients):
    ref = ow.reference(patients, columns=["bmi", "bp"], along="age")
    ref.save(FOLDER / "calculator.html")
    cases = {"age": [25, 70], "bmi": [26, 26], "bp": [112, 112]}
    ref.plot(at={"age": cases["age"]}, new=cases)
    lines = ["A new case has bmi 26 and bp 112."]
    for age, case in zip(cases["age"], ref.score(cases).itertuples(), strict=True):
        verdict = case.reason or "Nothing is unusual"
        lines.append(f"At age {age}, {case.level:.0%} of patients are more central. {verdict}.")
    return section("reference", "What is usual at each age?", lines, "calculator.html")


def unusual_cells(patients):
    measures = patients.drop(columns="sex")
    n_flagged = ow.unusual(measures, along="age").to_frame().flagged.sum()
    measures.loc[100, "bp"] /= 10
    found = ow.unusual(measures, along="age")
    found.save(FOLDER / "marked.xlsx")
    found.plot()
    lines = [
        f"As published, the table has {n_flagged} flagged rows.",
        "We move the decimal point of one blood pressure, and ask again.",
        *(
            f"Row {row.Index}: {row.reason}."
            for row in found.to_frame().query("flagged").itertuples()
        ),
    ]
    return section("unusual", "Which cells are unusual?", lines, "marked.xlsx")


if __name__ == "__main__":
    plt.switch_backend("Agg")
    FOLDER.mkdir(parents=True, exist_ok=True)
    patients = load_diabetes(as_frame=True, scaled=False).data
    sections = [step(patients) for step in (ranks_and_contours, reference_for_age, unusual_cells)]
    page = FOLDER / "index.html"
    page.write_text(PAGE.format(sections="\n".join(sections)), encoding="utf-8")
    print(f"For the pictures, open {page.resolve()} in a browser.")
