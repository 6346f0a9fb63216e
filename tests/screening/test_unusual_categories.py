import numpy as np
import pandas as pd

import outward as ow


def loans(rng, sizes):
    grade = np.repeat(np.arange(len(sizes)), sizes)
    rate = 5 + grade + rng.normal(0, 0.05, len(grade))
    amount = rng.normal(100, 10, len(grade))
    return pd.DataFrame({"grade": [f"g{k}" for k in grade], "rate": rate, "amount": amount})


def price_list():
    prices = {("ham", "S"): 8, ("ham", "L"): 12, ("fig", "S"): 9, ("fig", "L"): 13}
    prices |= {("egg", "S"): 10, ("egg", "L"): 14, ("nut", "S"): 11, ("nut", "L"): 11.5}
    rows = [(*key, price) for key, price in prices.items()]
    table = pd.DataFrame(rows, columns=["name", "size", "price"])
    return table.loc[np.repeat(np.arange(8), [150] * 7 + [6])].reset_index(drop=True)


def test_a_rare_level_is_not_taken_for_the_commonest(rng):
    table = loans(rng, [200, 100, 100, 100, 100, 100, 3, 3])
    table.loc[0, "rate"] = 9.0
    assert np.flatnonzero(ow.unusual(table).to_frame()["flagged"]).tolist() == [0]


def test_a_listed_price_is_usual_and_a_departure_from_it_is_not():
    table = price_list()
    assert not ow.unusual(table).to_frame()["flagged"].any()
    table.loc[3, "price"] = 13
    assert ow.unusual(table).to_frame()["flagged"][3]


def test_a_lone_value_has_no_row_to_fit(rng):
    values = np.r_[np.linspace(0, 1, 60), np.nan, np.nan]
    printed = str(ow.unusual(pd.DataFrame({"id": 7, "mass": rng.permutation(values)})))
    assert "mass 1 is on the high side" in printed
    assert "its row" not in printed
    assert "id 7" not in printed
    assert "Not judged, with no value: 2 rows." in printed
