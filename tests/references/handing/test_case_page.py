"""The page that scores a case, in headless Chromium, against Python's answers."""

import os
import shutil

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import sync_playwright
from scipy.stats import norm

import outward as ow

BROWSER = shutil.which("chromium") or shutil.which("chromium-browser")
pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(
        not BROWSER and not os.environ.get("CI"), reason="Chromium is not installed"
    ),
]
NAMES = [
    "</script><script>window.ran=1</script>",
    '"><img src=x onerror="window.ran=1">',
    "{{ 7 }}",
]
MOODS = ["<b>poor", "fair", "good", "fine"]
# Filling each field through playwright takes a round trip, so the many cases go in one call.
TYPE_AND_READ = """cases => cases.map(fields => {
    for (const [id, text] of Object.entries(fields)) document.getElementById(id).value = text;
    document.dispatchEvent(new Event("input"));
    const all = selector => [...document.querySelectorAll(selector)];
    return {
        level: Number(document.getElementById("level").dataset.level),
        z: all("tbody tr").map(row => Number(row.dataset.z)),
        words: all("#reason, #cautions li").map(own => own.textContent).filter(Boolean).join("; "),
    };
})"""


def people(n=500):
    rng = np.random.default_rng(1)
    age, shared = rng.uniform(20, 80, n).round(1), rng.normal(size=n)
    z = 0.75 * shared + 0.66 * rng.normal(size=(8, n))
    return pd.DataFrame(
        {
            "sex": np.where(np.arange(n) % 6, "F", "M"),
            "age": age,
            "day": pd.Timestamp("2020-01-01") + pd.to_timedelta((10 * age).round(), unit="D"),
            "hour": pd.Timestamp("2020-01-01") + pd.to_timedelta(age.round(), unit="h"),
            "skewed": np.exp(age / 50 + 0.7 * z[0]),
            "signed": 3 * z[1] - age / 20,
            "negative": -1e-6 * np.exp(z[2]),
            "large": 1e8 + 40 * z[3],
            "heaped": np.clip(50 + 40 * z[4] + age / 4, 0, 100),
            "coarse": (14 + 2.2 * z[5]).round() / 2,
            "count": rng.poisson(np.exp(0.6 * z[6])),
            "mood": pd.Categorical.from_codes(np.digitize(z[7], [-2.1, 0, 1]), MOODS, True),
        }
    )


def hostile(frame):
    frame = frame.rename(columns=dict(zip(["skewed", "signed", "age"], NAMES, strict=True)))
    return frame.assign(sex=frame["sex"].map({"F": "</option><!--", "M": "a\n&amp;"}))


FOUR = ["skewed", "signed", "negative", "large"]
BOTH = {"by": "sex", "along": "age"}
DESIGNS = {
    "one column": (None, {"columns": ["skewed"]}),
    "four columns": (None, {"columns": FOUR, **BOTH}),
    "masses": (None, {"columns": ["heaped", "skewed"], **BOTH}),
    "rounding": (None, {"columns": ["coarse", "count", "signed"], "along": "age"}),
    "ratings": (None, {"columns": ["mood", "coarse"], "by": "sex"}),
    "confidence": (None, {"columns": FOUR[:3], "confidence": 0.95, **BOTH}),
    "dates": (None, {"columns": FOUR[:2], "along": "day"}),
    "hours": (None, {"columns": FOUR[:2], "along": "hour"}),
    "a time zone": (
        lambda f: f.assign(hour=f.day.dt.tz_localize("Europe/Paris") + pd.Timedelta(hours=5)),
        {"columns": FOUR[:2], "along": "hour"},
    ),
    "weights": (None, {"columns": FOUR[:2], "by": "sex", "weights": "age"}),
    "no rows between": (lambda f: f[~f.age.between(38, 62)], {"columns": FOUR[:2], **BOTH}),
    "a group without a column": (
        lambda f: f.assign(signed=f.signed.where(f.sex == "F")),
        {"columns": FOUR[:2], **BOTH},
    ),
    "hostile names": (hostile, {"columns": NAMES[:2], "by": "sex", "along": NAMES[2]}),
}


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=BROWSER)


@pytest.fixture
def visit(browser, tmp_path):
    """Opens a reference's page, and fails the test on any complaint or any request."""
    path, complaints = tmp_path / "page.html", []
    page = browser.new_page(offline=True, timezone_id="Pacific/Auckland")
    page.on("console", lambda message: complaints.append(message.text))
    page.on("pageerror", lambda error: complaints.append(error))
    page.on("request", lambda r: r.url == path.as_uri() or complaints.append(r.url))

    def visit(reference):
        reference.save(path)
        page.goto(path.as_uri())
        return page

    yield visit
    assert page.evaluate("window.ran") is None
    page.close()
    assert complaints == []


def awkward_cases(frame, columns, along, n=150):
    """Usual rows, rows of values that do not go together, wild values, gaps and far ages."""
    rng = np.random.default_rng(2)
    cases = frame.sample(n, random_state=0).reset_index(drop=True)
    for name in columns:
        values = cases[name].where(cases.index < n // 3, rng.permutation(cases[name]))
        if name != "mood":
            stretch = rng.choice([1, 1, 1, 1, 2, -3, 30], n)
            wild = values.median() + stretch * (values - values.median())
            values = values.where(stretch == 1, wild)
        cases[name] = values.mask(rng.random(n) < 0.2)
    if along is not None:
        low, high = frame[along].min(), frame[along].max()
        places = pd.Series(rng.uniform(-0.15, 1.15, n)) * (high - low) + low
        unit = {"day": "D", "hour": "min"}.get(along)
        cases[along] = (
            places.dt.round(unit, ambiguous=np.ones(n, bool)) if unit else places.round(2)
        )
    return cases[cases[columns].notna().any(axis=1)]


def typed(case, columns, groups, along):
    def text(value):
        if pd.isna(value):
            return ""
        if isinstance(value, pd.Timestamp):
            return value.strftime("%Y-%m-%d" if along == "day" else "%Y-%m-%dT%H:%M")
        return str(MOODS.index(value)) if value in MOODS else str(value).replace(".", ",")

    fields = {f"value-{k}": text(case[name]) for k, name in enumerate(columns)}
    fields |= {"group": str(groups.index(case["sex"]))} if groups else {}
    return fields | ({"along": text(case[along])} if along else {})


@pytest.mark.parametrize("design", DESIGNS)
def test_the_page_gives_pythons_answers(design, visit):
    change, options = DESIGNS[design]
    frame, columns, along = (
        (change or pd.DataFrame)(people()),
        options["columns"],
        options.get("along"),
    )
    reference = ow.reference(frame, **options)
    cases = awkward_cases(frame, columns, along)
    groups = reference.centiles()["sex"].unique().tolist() if "by" in options else []
    fields = [typed(case, columns, groups, along) for case in cases.to_dict("records")]

    shown = pd.DataFrame(visit(reference).evaluate(TYPE_AND_READ, fields))
    expected = reference.score(cases)
    assert (expected["level"] > 0.95).any()
    assert (expected["level"] < 0.5).any()
    np.testing.assert_allclose(shown["level"], expected["level"], atol=1e-8)
    np.testing.assert_allclose(shown["z"].tolist(), expected.iloc[:, 1:-1], atol=1e-7)
    # The page asks for a value, in place of telling that there is none.
    reasons = expected["reason"].str.replace("it has no value to score; ", "")
    assert shown["words"].tolist() == reasons.tolist()


def test_a_colleague_types_a_case(visit):
    reference = ow.reference(people(), columns=["skewed", "signed"], **BOTH)
    page = visit(reference)
    assert page.inner_text("#level") == "Choose the group."
    page.get_by_label("sex").select_option(label="F")
    assert page.inner_text("#level") == "Give the age."
    page.get_by_label("age").fill("60")
    limits = reference.centiles([0.025, 0.975], at={"sex": "F", "age": 60})["value"]
    usual = page.inner_text("#row-0 .range").split(" to ")
    assert list(map(float, usual)) == pytest.approx(limits[:2].tolist(), rel=0.005)

    page.get_by_label("skewed").fill(" 1,5 ")
    level, z = reference.score({"sex": "F", "age": 60, "skewed": 1.5, "signed": np.nan}).iloc[0, :2]
    assert page.inner_text("#row-0 .centile") == f"{100 * norm.cdf(z):.1f}"
    assert page.inner_text("#row-0 .z") == f"{z:.2f}"
    assert page.inner_text("#level") == f"Level {level:.1%}: inside the 95% region."
    mark, band = (page.locator(f"#row-0 {part}").bounding_box() for part in ("circle", "rect"))
    place = (mark["x"] + mark["width"] / 2 - band["x"]) / band["width"]
    assert place == pytest.approx(0.5 + z / (2 * 1.96), abs=0.01)
    assert page.locator("#row-1 circle").is_hidden()

    page.get_by_label("signed").fill("1,234.5")
    assert page.inner_text("#level") == "No level."
    assert 'signed: "1,234.5" is not a number' in page.inner_text("#cautions")
    assert page.inner_text("#row-0 .z") == ""


def test_names_show_as_they_are_written(visit):
    page = visit(ow.reference(hostile(people()), **DESIGNS["hostile names"][1]))
    assert page.locator("tbody th").all_inner_texts() == NAMES[:2]
    assert {*page.locator("#group option").all_inner_texts()} == {
        "choose",
        "</option><!--",
        r"a\n&amp;",
    }
    assert page.locator("img").count() == 0
