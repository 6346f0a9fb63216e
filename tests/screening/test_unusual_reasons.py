"""What `unusual` finds, and whether its words would mislead the table's owner."""

import re

import numpy as np
import pandas as pd
import pytest

import outward as ow

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def people(n=300):
    rng = np.random.default_rng(0)
    height = rng.normal(170, 9, n).round()
    weight = (23 * (height / 100) ** 2 * rng.lognormal(0, 0.08, n)).round(1)
    return pd.DataFrame({"height": height, "weight": weight, "pulse": rng.poisson(70, n) * 1.0})


def reason(frame, row, **options):
    return ow.unusual(frame, **options).to_frame()["reason"][row]


def test_each_kind_of_slip_is_named():
    frame = people()
    frame.loc[1, "weight"] *= 10
    frame.loc[2, ["height", "weight"]] = 62, 125
    frame.loc[3, ["height", "weight"]] = 61, 166
    frame.loc[4, "pulse"], frame.loc[5, "height"] = 999, 0
    slips = ow.unusual(frame).cells().set_index(["row", "column"])["slip"]
    assert slips[1, "weight"] == f"a decimal point: {people()['weight'][1]:g} would fit"
    assert slips[2, "height"].startswith("another unit: inches for centimetres")
    assert slips[2, "weight"].startswith("another unit: pounds for kilograms")
    assert slips[3, "height"] == "swapped with weight"
    assert slips[4, "pulse"] == slips[5, "height"] == "a code for missing"


def test_two_cells_that_are_low_together_are_no_decimal_slips():
    frame = people()
    frame.loc[7, ["weight", "pulse"]] /= 10
    assert ow.unusual(frame).cells()[["row", "slip"]].to_numpy().tolist() == [[7, ""]] * 2


def test_the_end_of_a_tail_is_no_decimal_slip():
    frame = people(1000)
    frame.loc[0, "height"] = 17
    assert ow.unusual(frame).cells()["slip"][0].startswith("a decimal point")
    frame.loc[1:5, "height"] = 40, 45, 50, 55, 60
    assert ow.unusual(frame).cells().set_index("row")["slip"][0] == ""


def test_a_count_of_zero_is_no_code_and_its_range_is_whole():
    frame = people()
    frame["cylinders"] = np.random.default_rng(1).choice([4, 5, 6], 300, p=[0.1, 0.8, 0.1])
    frame.loc[:1, "cylinders"] = 0
    cells = ow.unusual(frame).cells()
    assert cells[["value", "slip"]].to_numpy().tolist() == [[0, ""]] * 2
    assert cells[["expected", "low", "high"]].isin([4, 5, 6]).all(axis=None)


def test_a_range_has_the_digits_of_its_column():
    frame = people()
    frame.loc[7, "weight"] = 300
    assert re.fullmatch(r"weight 300 is high: (\D+\d+(\.\d)?){3}", reason(frame, 7))


def test_ratings_get_ranges_on_their_scale():
    rng = np.random.default_rng(0)
    ratings = np.clip(np.rint(3 + rng.normal(size=(400, 1)) + rng.normal(size=(400, 5))), 1, 5)
    reasons = ow.unusual(pd.DataFrame(ratings, columns=list("abcde"))).to_frame()["reason"]
    ends = re.findall(r"expected (\S+), usually (\S+) to ([^;\s]+)", " ".join(reasons))
    assert len(ends) > 10
    assert set(np.ravel(ends)) <= set("12345")


def children():
    rng = np.random.default_rng(0)
    age, sex = rng.uniform(2, 12, 300).round(1), rng.choice(["F", "M"], 300)
    height = (75 + 6 * age + 3 * (sex == "M") + rng.normal(0, 3, 300)).round()
    return pd.DataFrame({"age": age, "sex": sex, "height": height})


def test_a_reason_names_the_group_and_the_covariate():
    frame = children()
    frame.loc[7] = 3.0, "F", 140
    words = reason(frame, 7, by="sex", along="age")
    assert re.search(r"expected 9[2-4] for sex F at age 3, usually", words)


def test_a_stray_covariate_comes_first():
    frame = children()
    frame.loc[7, "age"] = 455
    rows = ow.unusual(frame, along="age").to_frame()
    assert rows["score"].idxmax() == 7
    assert rows["flagged"][7]
    assert rows["reason"][7].startswith("age 455 is far from all others")


def test_a_value_that_is_rare_only_in_its_category_is_found_and_the_category_named():
    rng = np.random.default_rng(0)
    frame = people().assign(kind=["wren", "crow"] * 150, site=rng.choice(["x", "y"], 300))
    frame["wing"] = (np.tile([50, 80], 150) + rng.normal(0, 3, 300)).round(1)
    frame.loc[8, "wing"] = 80
    rows = ow.unusual(frame).to_frame()
    assert rows.index[rows["flagged"]].tolist() == [8]
    assert rows["reason"][8].startswith("wing 80 is high for kind wren:")


@pytest.mark.parametrize("noise", [0.05, 0.02, 0.01])
def test_a_row_off_a_tight_line_comes_first(noise):
    rng = np.random.default_rng(0)
    x = rng.normal(size=300)
    y = x + noise * rng.normal(size=300)
    x[100], y[100] = 0.2, 0.2 + 16 * noise
    rows = ow.unusual((50 + 10 * np.column_stack([x, y])).round(3)).to_frame()
    assert rows.index[rows["flagged"]].tolist() == [100]


@pytest.mark.parametrize("wild", [0, 3, 100])
def test_as_many_are_flagged_as_are_wild(wild):
    rng = np.random.default_rng(0)
    x, ways = rng.normal(size=(500, 3)), rng.normal(size=(wild, 3))
    x[:wild] = 30 * ways / np.linalg.norm(ways, axis=1, keepdims=True)
    flagged = ow.unusual(x.round(3)).to_frame()["flagged"]
    assert np.flatnonzero(flagged).tolist() == list(range(wild))


def test_a_slip_is_found_where_no_row_is_complete():
    frame = people(120).assign(glucose=np.random.default_rng(1).normal(5, 1, 120))
    frame.loc[20:, "glucose"] = frame.loc[:99, "pulse"] = np.nan
    frame.loc[10, "weight"] = 700
    assert ow.unusual(frame).cells()[["row", "column"]].to_numpy().tolist() == [[10, "weight"]]


def test_a_mild_reason_agrees_with_the_scores_of_its_cells():
    rng, job = np.random.default_rng(0), np.arange(400) % 2
    frame = pd.DataFrame({"job": np.array(["a", "b"])[job], "pay": rng.normal(20 + 3 * job, 1)})
    found = ow.unusual(frame)
    reasons, scores = found.to_frame()["reason"].fillna(""), np.asarray(found.cell_scores)[:, 0]
    assert not reasons.str.contains("each value").any()
    mild = reasons.str.contains(" side").to_numpy()
    assert mild.any()
    assert (reasons[mild].str.contains("high side") == (scores[mild] > 0)).all()
    assert (np.abs(scores[reasons.str.contains("fits its row")]) < 2).all()
