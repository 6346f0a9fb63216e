import json
import pickle

import numpy as np
import pandas as pd
import pytest

from outward import stats
from outward._base.notes import has_kind


@pytest.fixture
def stores(rng):
    """Only north changes: by 6, from its week 31, which is row 80."""
    frame = pd.DataFrame({"store": np.repeat(["east", "north", "west"], 50)})
    frame["week"] = np.tile(np.arange(1, 51), 3)
    frame["sales"] = rng.normal(np.repeat([20, 35, 41, 28], [50, 30, 20, 50]), 0.5).round(1)
    return frame


def test_each_series_is_cut_as_it_is_alone(stores):
    found = pickle.loads(pickle.dumps(stats.segment(stores, by="store", along="week")))
    alone = stats.segment(stores[50:100], along="week", columns=["sales"])
    assert (found.indices, found.labels) == ([80], [31])
    assert found.changes().after.tolist() == alone.changes().after.tolist()
    assert [*found.changes()] == [*alone.changes(), "store"]
    assert found.to_frame().iloc[:, -1].tolist() == ["east", "north", "north", "west"]
    assert "In store north:\n  From week 31: level of sales" in repr(found)
    assert [ax.get_title("left") for ax in found.plot()][1] == "store north"


@pytest.mark.parametrize("form", ["blocks", "no time", "mixed", "dates", "numbers"])
def test_a_stacked_table_is_cut_by_its_evident_series(stores, form):
    frame = {
        "blocks": stores,
        "no time": stores.drop(columns="week"),
        "mixed": stores.sample(frac=1, random_state=0),
        "dates": stores.assign(week=pd.to_datetime(7 * stores.week, unit="D")),
        "numbers": stores.assign(store=np.repeat([1, 2, 3], 50)),
    }[form]
    found = stats.segment(frame)
    assert frame.index[found.indices].tolist() == [80]
    assert has_kind(found.notes, "stacked series")


def test_phases_and_years_are_no_series(rng):
    frame = pd.DataFrame({"phase": np.repeat(["before", "after"], 24), "month": [*range(12)] * 4})
    frame["y"] = rng.normal(np.repeat([0, 9], 24))
    assert stats.segment(frame).indices == [24]


def test_series_that_are_short_or_repeat_a_time_are_named(stores):
    assert "fewer than 8 rows: west" in repr(stats.segment(stores[:105], by="store"))
    with pytest.raises(ValueError, match="In east: The time 1 stands"):
        stats.segment(pd.concat([stores, stores[:1]]), by="store", along="week")


@pytest.mark.parametrize("flags", [[], ["--by", "store", "--period", "0"], ["--along", "week"]])
def test_the_command(stores, run, flags):
    done = run("segment", "in.csv", "--json", *flags, content=stores.to_csv(index=False))
    assert done.status == 0, done.err
    (change,) = json.loads(done.out)["changes"]
    assert (change["index"], change["label"], change["store"]) == (80, 31, "north")


def test_clusters_with_no_time_get_a_caution_and_one_note_on_their_gaps(rng):
    table = pd.DataFrame(rng.normal(size=(200, 2)), columns=["a", "b"])
    table["school"] = np.repeat(list("vwxyz"), 40)
    table.loc[20:39, "a"] += 9
    table.loc[[3, 50, 51, 90, 130, 170], "b"] = np.nan
    found = stats.segment(table)
    assert found.indices == [20]
    assert has_kind(found.notes, "no time order")
    (gaps,) = (note for note in found.notes if note.kind == "gaps")
    assert "6 rows in 5 series" in gaps
    assert not has_kind(stats.segment(table.assign(week=[*range(40)] * 5)).notes, "no time order")
