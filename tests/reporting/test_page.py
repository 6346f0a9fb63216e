import html
import json
import re
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pytest

import outward as ow


def data_of(page):
    return json.loads(re.search(r'id="data">(.*?)</script>', page)[1])


def words_of(page):
    return " ".join(
        html.unescape(re.sub(r"<[^>]*>", " ", page.split("<body>")[1].split("<script")[0])).split()
    )


def test_the_page_names_the_odd_line_and_its_command_makes_it_again(run, birds):
    birds.loc[37, "tail"], birds.loc[5, "wing"] = 40, np.nan
    birds.assign(owner="private note", ring=np.arange(400) % 2).to_csv("my birds.csv", index=False)
    assert run("report", "my birds.csv", "--by", "kind", "--na", "-99", "--seed", 4).status == 0
    page = Path("my birds-report.html").read_text(encoding="utf-8")
    words = words_of(page)
    assert re.search(r"Its values 39 jay \S+ Flagged: tail 40 is high", words)
    for phrase in [
        "What moves the outcomes?",
        "tit minus jay",
        "owner (no numbers)",
        "ring",
        "wing (1 missing)",
        "holds data",
        "The seed was 4",
        ow.__version__,
    ]:
        assert phrase in words
    assert "private note" not in page
    command = shlex.split(html.unescape(re.search("<code>(.*)</code>", page)[1]))
    assert run(*command[1:], "-o", "again.html").status == 0
    assert Path("again.html").read_text(encoding="utf-8") == page


def test_a_column_of_fill_values_is_left_out_until_they_are_marked(run, birds):
    birds.assign(mass=birds.wing.where(birds.index % 4 > 0, -999)).to_csv("birds.csv", index=False)
    assert "mass (often -999" in run("report", "birds.csv").err
    assert "Using: wing, tail." in Path("birds-report.html").read_text(encoding="utf-8")
    assert "Using: wing, tail, mass." in run("report", "birds.csv", "--na", "-999").err


def test_the_effects_are_those_of_anova(birds):
    effect = ow.stats.anova("wing + tail ~ kind", birds, rng=0).estimates().iloc[0]
    figures = re.search(
        r"wing (\S+) \((\S+) to (\S+)\)", words_of(ow.report(pl.from_pandas(birds), by="kind").html)
    )
    expected = [effect.estimate, effect.low, effect.high]
    assert list(map(float, figures.groups())) == pytest.approx(expected, abs=0.006)


@pytest.fixture
def trial(rng):
    frame = pd.DataFrame({"patient": np.repeat(np.arange(40), 3), "visit": ["a", "b", "c"] * 40})
    frame["arm"] = np.where(frame.patient % 2, "drug", "placebo")
    frame["age"] = rng.uniform(20, 70, 40)[frame.patient]
    frame[["pain", "sleep"]] = 2 * rng.normal(size=(40, 2))[frame.patient]
    frame[["pain", "sleep"]] += rng.normal(size=(120, 2))
    return frame.assign(pain=frame.pain + 3 * (frame.visit == "c"))


def test_a_design_leads_the_page_from_python_and_from_the_command(run, trial):
    trial.to_csv("trial.csv", index=False)
    flags = ["--by", "arm,visit", "--adjust", "age", "--subject", "patient"]
    assert run("report", "trial.csv", *flags).status == 0
    called = ow.report(trial, by=["arm", "visit"], adjust="age", subject="patient").html
    for words in map(words_of, [called, Path("trial-report.html").read_text(encoding="utf-8")]):
        assert "40 subjects" in words
        assert words.index("c minus a") < words.index("The whole table")
        assert "in spread" not in words.split("The whole table")[0]  # the rows are not independent


def test_a_likely_subject_column_stands_at_the_top_with_its_flag(run, trial):
    trial.drop(columns="age").to_csv("trial.csv", index=False)
    run("report", "trial.csv", "--by", "arm")
    top = words_of(Path("trial-report.html").read_text(encoding="utf-8")).split("What moves")[0]
    assert "--subject patient" in top


def test_every_column_is_tested_and_screened_and_gaps_cost_no_row(rng):
    frame = pd.DataFrame(rng.normal(size=(200, 40))).add_prefix("v")
    frame = frame.mask(rng.random(frame.shape) < 0.05).assign(group=["a", "b"] * 100)
    frame["v39"] += 2 * (frame.group == "b")
    frame.loc[17, ["v0", "v33"]] = np.nan, 15
    page = ow.report(frame, by="group").html
    assert data_of(page)["labels"][0] == "17"
    assert len(data_of(page)["labels"]) == 200
    assert data_of(page)["headings"][0] == "v39"
    assert "v33 15 is high" in words_of(page)
    assert re.search('class="strip"><span class="label">(.*?)<', page)[1] == "v39"


def test_dates_without_groups_show_the_pieces(rng):
    flow = rng.normal(size=200) + 5 * (np.arange(200) >= 120)
    frame = pd.DataFrame({"day": pd.date_range("2020-01-01", periods=200), "flow": flow})
    words = words_of(ow.report(frame).html)
    assert "2020-04-30" in words.split("Where does the series change?")[1].split("The whole")[0]


def test_the_outer_contour_holds_nine_in_ten_of_the_drawn_points(rng):
    from matplotlib.path import Path as Polygon

    page = ow.report(rng.lognormal(sigma=0.3, size=(800, 2)) * [1, 1e6]).html
    outline = re.search(r'outer" stroke="\S+" d="M(.*?)Z', page)[1]
    points = np.array(re.findall(r'href="#m0" x="(\S+)" y="(\S+)"', page), dtype=float)
    inside = Polygon(
        np.array([p.split(",") for p in outline.split()], dtype=float)
    ).contains_points(points)
    assert len(points) == 800
    assert inside.mean() == pytest.approx(0.9, abs=0.025)


def test_along_a_covariate_a_row_is_judged_for_it(rng):
    age = rng.uniform(2, 16, 300)
    frame = pd.DataFrame({"age": age, "height": 6 * age + rng.normal(size=300)})
    frame.loc["odd"] = [5, 60]
    page = ow.report(frame, along="age").html
    assert data_of(page)["labels"][0] == "odd"
    assert "data:image/png" in page


@pytest.mark.slow
def test_a_large_table_is_thinned_but_for_its_unusual_rows(rng):
    x = rng.normal(size=(60_000, 3))
    x[::2000] += 30
    page = ow.report(x).html
    assert set(data_of(page)["labels"][:30]) == set(map(str, range(0, 60_000, 2000)))
    assert len(data_of(page)["labels"]) <= 5000
    assert len(page) < 1e6


def test_constant_columns_are_said(rng):
    frame = pd.DataFrame({"a": rng.normal(size=33), "b": 7.0, "g": ["big"] * 30 + ["small"] * 3})
    words = words_of(ow.report(frame, columns=["a", "b"], by="g").html)
    assert "Not judged, for one value only" in words
    assert "b (1 value)" in words_of(ow.report(frame).html)


def test_slips_are_named_and_nothing_is_overwritten(run, birds):
    assert "End it with .html" in run("report", "birds.csv", "-o", "out.csv").err
    assert "given twice" in run("report", "birds.csv", "-c", "wing", "--along", "wing").err
    with pytest.raises(ValueError, match="no column 'sort'"):
        ow.report(birds, by="sort")
    with pytest.raises(ValueError, match="room for 50"):
        ow.report(birds, by="wing")


def test_results_are_escaped_tables_in_a_notebook(birds):
    frame = birds.rename(columns={"wing": "<b>"})
    x, comparison = frame[["<b>", "tail"]], ow.stats.compare(frame, by="kind", n_resamples=19)
    results = [
        comparison,
        comparison.shift(),
        ow.rank(x),
        ow.stats.relate(x["<b>"], x["tail"], n_resamples=19),
        ow.stats.var(x, 1),
        ow.stats.change_point(x, n_resamples=19),
        ow.stats.change_points(x, n_resamples=99),
    ]
    for result in results:
        assert "<table" in result._repr_html_()
        assert "<b>" not in result._repr_html_()
    page = ow.report(frame)
    assert html.unescape(re.search('srcdoc="([^"]*)"', page._repr_html_())[1]) == page.html


def test_the_highest_of_shares_that_add_up_is_called_high(rng):
    frame = pd.DataFrame(100 * rng.dirichlet([4, 4, 2, 1], 150), columns=["zn", "cu", "pb", "hg"])
    frame.loc[9] = [8, 88, 3, 1]
    assert re.search(r" 9 \S+ (Flagged: )?cu 88 is high", words_of(ow.report(frame).html))


def series_words(page):
    return words_of(page).split("Where does the series change?")[1].split("The whole table")[0]


@pytest.fixture
def river(rng):
    flow = (rng.normal(size=60) + 8 * (np.arange(60) >= 40)).round(2)
    return pd.DataFrame({"date": pd.date_range("2023-06-01", periods=60), "flow": flow})


def test_any_container_gives_one_page(birds):
    import pyarrow as pa

    birds = birds[:60]
    page = ow.report(birds, by="kind").html
    arrow = birds.convert_dtypes(dtype_backend="pyarrow")
    columns = birds.to_dict("list")
    for other in (arrow, columns, pl.DataFrame(columns), pa.table(columns)):
        assert ow.report(other, by="kind").html == page


def test_a_rare_fill_value_is_hinted_at_in_the_readers_own_terms(run, birds):
    birds.loc[::50, "tail"] = -999
    birds.to_csv("birds.csv", index=False)
    run("report", "birds.csv")
    pages = {"frame.replace(": ow.report(birds).html}
    pages["--na tail=-999"] = Path("birds-report.html").read_text(encoding="utf-8")
    for remedy, page in pages.items():
        top = words_of(page).split("The whole table")[0]
        assert top.count("'tail' is -999 in 2% of the rows") == 1
        assert [own for own in pages if own in words_of(page)] == [remedy]


@pytest.mark.parametrize("along", [None, "date"])
def test_dates_in_any_form_lead_to_the_pieces(river, along):
    days = river["date"].dt
    expected = series_words(ow.report(river, along=along).html)
    assert "From 2023-07-11: level of flow" in expected
    compact = days.strftime("%Y%m%d").astype(int)
    for dates in (days.date, days.to_period("D"), days.strftime("%d %b %Y"), compact):
        newest_first = river.assign(date=dates)[::-1]
        assert series_words(ow.report(newest_first, along=along).html) == expected


@pytest.mark.parametrize("flags", [[], ["--along", "date"]])
def test_the_commands_series_names_a_line_without_a_date(run, river, flags):
    river["date"] = river["date"].dt.strftime("%d-%b-%Y").mask(river.index == 57)
    run("report", "in.csv", *flags, content=river[::-1].to_csv(index=False))
    words = series_words(Path("in-report.html").read_text(encoding="utf-8"))
    assert "From 2023-07-11: level of flow" in words
    assert "line 4" in words


def test_dates_beside_groups_give_a_chart(river):
    page = ow.report(river.assign(bank=["left", "right"] * 30), by="bank", along="date").html
    assert "The growth chart along date" in words_of(page)
    assert page.count("data:image/png") == 2


def test_a_name_within_a_reason_is_not_taken_for_a_named_column(rng):
    frame = pd.DataFrame(rng.normal(size=(80, 2)), columns=["tide", "wind, tide"])
    frame.loc[9] = [0, 30]
    page = ow.report(frame).html
    first = re.search('<svg class="bars".*?</svg>', page, re.S)[0]
    assert re.findall('class="far".*?<title>(.*?)<', first) == ["wind, tide: 30"]


def listed(page):
    rows = re.findall(r"<tr>(.*?)<svg", page.split('<table class="unusual">')[1], re.S)
    return [
        " ".join(html.unescape(re.sub("<[^>]*>", " ", row.split("<tbody>")[-1])).split())
        for row in rows
    ]


def test_the_list_is_that_of_unusual_with_its_names(run, birds):
    birds = birds[:120].round(3).assign(name=[f"<b>ird {k}x" for k in range(120)])
    birds.loc[7, "tail"], birds.loc[30, ["wing", "kind"]] = 400, [900, None]
    birds.to_csv("birds.csv", index=False)
    done = run("report", "birds.csv", "--by", "kind")
    assert done.status == 0, done.err
    pages = {
        0: ow.report(birds, by="kind").html,
        2: Path("birds-report.html").read_text(encoding="utf-8"),
    }
    expected = ow.unusual(birds, by="kind").to_frame().nlargest(12, "score")
    assert set(expected.index[:2]) == {7, 30}
    for first_line, page in pages.items():
        for shown, row in zip(listed(page), expected.itertuples(), strict=True):
            place = f"{data_of(page)['place']} {row.Index + first_line}"
            assert shown.startswith(f"<b>ird {row.Index}x {place} ")
            assert shown.endswith(f"{row.score:.3g} {'Flagged: ' * row.flagged}{row.reason}")
        assert f"Flagged {expected.flagged.sum()} of 120 rows" in words_of(page)
        # The row without a group is in no picture, so each button still has its own point.
        buttons = re.findall(r'disabled>[^<]+</button><br><span class="small">\w+ (\d+)<', page)
        assert buttons == data_of(page)["labels"][:11]


def test_the_page_says_that_nothing_is_flagged_or_could_be_judged(rng):
    words = words_of(ow.report(rng.normal(size=(60, 2))).html)
    assert "No row is flagged" in words
    assert "It may still be right" in words
    assert "could not be judged" in words_of(ow.report(rng.normal(size=(5, 2))).html)
