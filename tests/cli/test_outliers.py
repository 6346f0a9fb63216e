import pandas as pd
import pytest

from outward import learn


@pytest.fixture
def people(rng, tmp_path):
    values = rng.multivariate_normal([66, 170], [[170, 90], [90, 80]], 200).round(1)
    values[11] = values[11, ::-1]
    frame = pd.DataFrame(values * [1000, 1], columns=["grams", "height"])
    frame.insert(0, "code", [f"{number:04}" for number in range(1, 201)])
    frame.loc[3, "height"] = None
    frame.to_csv(tmp_path / "people.csv", index=False)
    return frame


def test_a_swapped_row_comes_first_and_no_row_is_lost(run, people):
    result = run("outliers", "people.csv", "--contamination", 0.05)
    table = result.table
    assert result.out.splitlines()[1].startswith("0012,")
    assert "  line 13 (grams " in result.err
    assert (table["line"] == table["code"] + 1).all()
    assert table["outlier"].tolist()[:-1] == [1] * 10 + [0] * 189
    assert table.iloc[-1][["code", "outlyingness"]].isna().tolist() == [False, True]
    x = people[["grams", "height"]].dropna()
    expected = -learn.OutlierDetector().fit(x).score_samples(x)
    assert table.sort_values("line")["outlyingness"].dropna().tolist() == pytest.approx(expected)


def test_standardizing_can_be_turned_off(run, people):
    assert "Hint" not in run("outliers", "people.csv").err
    assert "Hint" in run("outliers", "people.csv", "--standardize", "none").err


def test_groups_are_judged_alone(run, birds):
    table = run("outliers", "birds.csv", "--by", "kind").table
    assert table.groupby("kind")["outlier"].sum().tolist() == [20, 20]


def test_the_top_rows_keep_the_meaning_of_the_whole_file(run, people):
    content = "a;b\n" + "".join(f"{k},5;{k * k % 7}\n" for k in range(30)) + "1.234;3\n"
    assert run("outliers", "in.csv", "--top", 1, "-o", "o.json", content=content).status == 0
    assert pd.read_json("o.json")["a"].tolist() == [1234]
    people.to_parquet("people.parquet")
    assert run("outliers", "people.parquet", "--top", 2, "-o", "o.parquet").status == 0
    assert pd.read_parquet("o.parquet")["code"].tolist()[:1] == ["0012"]


@pytest.mark.parametrize("command", ["outliers", "unusual", "reference"])
def test_an_angle_that_wraps_is_named_once(command, run, rng, tmp_path):
    winds = {"speed": rng.normal(10, 2, 60), "direction": rng.normal(0, 15, 60) % 360}
    pd.DataFrame(winds).round(1).to_csv(tmp_path / "wind.csv", index=False)
    result = run(command, "wind.csv")
    assert (result.out + result.err).count("'direction' looks like an angle") == 1
