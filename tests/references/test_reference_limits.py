"""Where limits are given, how they are rounded, and when there are none."""

import numpy as np
import pandas as pd
import pytest

import outward as ow

BY_SITE = {"by": "site", "weights": "w"}


def test_weights_worth_too_few_rows_are_refused(rng):
    frame = pd.DataFrame({"x": rng.normal(size=200), "w": [1000] * 3 + [1] * 197})
    with pytest.raises(ValueError, match=r"the worth of 3 values.*Trim the largest weights"):
        ow.reference(frame, weights="w")
    ref = ow.reference(frame.assign(site=["a"] * 100 + ["b"] * 100, w=[30] + [1] * 199), **BY_SITE)
    assert set(ref.centiles().site) == {"a", "b"}
    ref = ow.reference(frame.assign(site=["a"] * 30 + ["b"] * 170, w=[30] + [1] * 199), **BY_SITE)
    assert set(ref.centiles().site) == {"b"}
    assert "for want of the worth of 10 values that vary: site a" in repr(ref)


def test_a_measurement_is_rounded_in_no_group_and_a_count_in_all(rng):
    spread, mean = np.repeat([0.2, 0.4], 1500), np.repeat([1, 12], 1500)
    sugar = rng.normal(5.33, spread).round(1)
    frame = pd.DataFrame({"site": mean, "sugar": sugar, "visits": rng.poisson(mean)})
    limits = ow.reference(frame, by="site").centiles(0.975).set_index("column")
    np.testing.assert_allclose(limits.value["sugar"], [5.722, 6.114], atol=0.05)
    assert (np.abs(limits.value["sugar"] - limits.value["sugar"].round(1)) > 1e-6).all()
    assert (limits.low["sugar"] < limits.high["sugar"]).all()
    assert (limits.value["visits"] % 1 == 0).all()


def test_a_ceiling_that_is_no_heap_still_bounds_the_limits(rng):
    years = rng.normal(14, 3, 1500).round()
    limits = ow.reference({"years": years[years <= 18]}).centiles([0.975, 0.999])
    assert limits.value.tolist() == limits.high.tolist() == [18, 18]


@pytest.mark.parametrize("zone", [None, "America/New_York"])
@pytest.mark.parametrize(("step", "months"), [("60D", {1}), ("3D", {1, 3, 5, 7, 9, 11})])
def test_a_grid_of_dates_follows_the_calendar(rng, zone, step, months):
    day = pd.date_range("1965-03-17", periods=240, freq=step, tz=zone)
    grid = ow.reference(pd.DataFrame({"day": day, "x": rng.normal(size=240)}), along="day")
    dates = grid.centiles(0.5).day.dt
    assert (set(dates.day), set(dates.hour), set(dates.month)) == ({1}, {0}, months)


def test_the_grid_of_a_skewed_covariate_is_where_the_rows_are(rng):
    staff = rng.lognormal(6, 1.5, 1000)
    ref = ow.reference({"staff": staff, "x": rng.normal(np.log(staff))}, along="staff")
    assert {50, 100, 200, 500, 1000, 2000} <= set(ref.centiles().staff)
