import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import outward as ow


@pytest.fixture(autouse=True)
def closed_figures():
    yield
    plt.close("all")


@pytest.fixture(scope="module")
def adults():
    rng = np.random.default_rng(0)
    age = rng.uniform(20, 80, 1600)
    enzyme, height = rng.lognormal(2 + age / 60, 0.7), rng.normal(170, 7, 1600)
    return pd.DataFrame({"sex": ["F", "M"] * 800, "age": age, "enzyme": enzyme, "height": height})


@pytest.fixture(scope="module")
def ref(adults):
    return ow.reference(adults, by="sex", along="age")


def curves(ax):
    return [line.get_xydata() for line in ax.lines if line.get_zorder() == 3]


def test_a_fan_shows_the_true_centiles_on_a_plain_log_axis(ref):
    ax = ref.plot("centiles", columns=["enzyme"], at={"sex": "F"}, levels=0.9)
    for curve, share in zip(curves(ax), (0.05, 0.5, 0.95), strict=True):
        truth = 2 + curve[:, 0] / 60 + 0.7 * stats.norm.ppf(share)
        assert np.abs(np.log(curve[:, 1]) - truth).mean() < 0.12
    assert {"5%", "50%", "95%"} <= {text.get_text() for text in ax.texts}
    assert ax.get_yscale() == "log"
    assert {"10", "100"} <= {label.get_text() for label in ax.get_yticklabels()}


def test_the_page_keeps_titles_and_legend_apart(ref):
    axes = ref.plot()
    assert [ax.get_title() for ax in axes] == ["sex F"] * 3 + ["sex M"] * 3
    assert [ax.get_yscale() for ax in axes[:2]] == ["log", "linear"]
    (figure := axes[0].figure).draw_without_rendering()
    legend = figure.legends[0].get_window_extent()
    assert not any(legend.overlaps(ax.get_tightbbox()) for ax in axes)


def test_contours_at_chosen_ages_with_new_rows(ref):
    new = {"sex": ["M", "F"], "age": [30, 30], "enzyme": [900, 5], "height": [150, 160]}
    own = plt.subplots()[1]
    ax = ref.plot("contours", at={"sex": ["M", "M"], "age": [30, 70]}, levels=0.8, new=new, ax=own)
    assert ax is own
    for line, age in zip(curves(ax), (30, 70), strict=True):
        z = (np.log(line[:, 0]) - 2 - age / 60) / 0.7, (line[:, 1] - 170) / 7
        assert stats.chi2.cdf(np.hypot(*z) ** 2, 2).mean() == pytest.approx(0.8, abs=0.06)
    (drawn,) = (line for line in ax.lines if line.get_label() == "new rows")
    assert drawn.get_xydata().tolist() == [[900, 150]]
    assert ax.get_xlim()[1] > 900


def test_the_check_counts_the_rows_in_each_tail(ref, adults):
    ax = ref.plot("check", columns="enzyme", at={"sex": "F"})
    z = ref.score().z_enzyme[adults.sex == "F"]
    shares = {line.get_label(): np.mean(line.get_ydata()) for line in ax.lines}
    assert shares["below 2.5%"] == pytest.approx(100 * (z < -1.96).mean(), abs=0.15)
    assert shares["above 97.5%"] == pytest.approx(100 * (z > 1.96).mean(), abs=0.15)


def test_a_loaded_reference_draws_the_same_curves(ref, tmp_path):
    ref.save(tmp_path / "ref.outward")
    loaded = ow.load(tmp_path / "ref.outward")
    for ours, theirs in zip(ref.plot(), loaded.plot(), strict=True):
        np.testing.assert_allclose(curves(ours), curves(theirs))
    with pytest.raises(ValueError, match="holds no rows"):
        loaded.plot("check")


def test_no_solid_curve_between_visits_and_a_floor_stays_in_view(rng):
    visit = np.repeat([0, 100, 400], 150)
    calcium = (rng.random(450) < 0.6) * rng.lognormal(3, 1.2, 450).round()
    days = pd.Timestamp("2020-01-01") + pd.to_timedelta(visit, unit="D")
    ax = ow.reference(pd.DataFrame({"day": days, "calcium": calcium}), along="day").plot()
    solid = curves(ax)[3][:, 0] - 18262
    assert np.nanmax(np.abs(solid[:, None] - [0, 100, 400]).min(axis=1)) < 10
    assert ax.get_ylim()[0] <= 0
    ax.figure.draw_without_rendering()
    assert "Apr" in [label.get_text() for label in ax.get_xticklabels()]


def test_of_many_columns_the_first_are_drawn(rng):
    wide = ow.reference(pd.DataFrame(rng.normal(size=(150, 8))).add_prefix("x"))
    axes = wide.plot()
    assert len(axes) == 6
    assert "first 4 of 8 columns" in axes[0].figure.get_suptitle()
    assert len(wide.plot("centiles")) == len(wide.plot("check")) == 6


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"kind": "fan"}, "centiles"),
        ({"columns": ["weight"]}, "no column 'weight'"),
        ({"kind": "contours", "columns": ["height"]}, "two columns"),
        ({"levels": [95]}, "level"),
        ({"ax": object()}, "6 panels"),
    ],
)
def test_bad_requests(ref, options, words):
    with pytest.raises(ValueError, match=words):
        ref.plot(**options)


def test_three_columns_give_pairs_and_a_far_level_keeps_its_digits(rng):
    assert ow.soft_fit(rng.normal(size=(60, 3))).plot().shape == (2, 2)
    ax = ow.soft_fit(rng.normal(size=(60, 2))).plot([0.975, 0.99998])
    assert {"97.5%", "99.998%"} <= set(ax.get_legend_handles_labels()[1])


def test_the_check_counts_rows_by_their_weights(rng):
    x = rng.normal(size=1500)
    weights = np.where(x < -1, 0.2, 1)
    ref = ow.reference({"x": x}, weights=weights)
    shares = {line.get_label(): np.mean(line.get_ydata()) for line in ref.plot("check").lines}
    is_below = ref.score().z_x < -1.96
    assert is_below.mean() > 0.06
    assert shares["below 2.5%"] == pytest.approx(100 * np.average(is_below, weights=weights), 0.02)


def test_a_skewed_covariate_gets_a_log_axis(rng):
    staff = rng.lognormal(6, 1.5, 400)
    ref = ow.reference({"staff": staff, "x": rng.normal(size=400)}, along="staff")
    ax = ref.plot()
    assert ax.get_xscale() == "log"
    assert len(ax.get_xticks()) <= 5
    assert ref.plot(new={"staff": 0, "x": 0}).get_xscale() == "linear"


def test_the_ages_of_the_contours_are_round_in_groups_too():
    from matplotlib.text import Text
    from sklearn.datasets import load_diabetes

    data = load_diabetes(scaled=False, as_frame=True).frame
    ow.reference(data, columns=["bmi", "bp"], by="sex", along="age").plot()
    texts = {text.get_text() for text in plt.gcf().findobj(Text)}
    ages = [text.removeprefix("age ") for text in texts if text.startswith("age ")]
    assert len(ages) == 3
    assert all(age.isdecimal() for age in ages)
