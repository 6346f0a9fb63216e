import json
import pickle
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import outward as ow

FIXTURES = Path(__file__).parents[2] / "fixtures"


def answers(dist, z):
    return [dist.cdf(z), dist.level(z), dist.potential(z), dist.contour(0.4), dist.epsilon]


@pytest.mark.parametrize("smooth", [False, True])
@pytest.mark.parametrize(
    ("d", "options"),
    [
        (1, {}),
        (2, {"interpolation": "margin", "ties": "random", "rng": 0}),
        (2, {"grid": "gaussian", "standardize": "scale"}),
        (3, {"standardize": "whiten"}),
    ],
)
def test_answers_are_identical_after_loading(d, options, smooth, rng, tmp_path):
    x = pd.DataFrame(rng.normal(size=(150, d)).round(1), columns=[("a", 1), 7, "é"][:d])
    x.iloc[3, 0] = np.nan
    dist = ow.fit(x, nan_policy="omit", **options)
    dist = dist.smooth() if smooth else dist
    dist.save(tmp_path / "model")
    loaded, z = ow.load(tmp_path / "model"), rng.normal(size=(50, d))
    for before, after in zip(answers(dist, z), answers(loaded, z), strict=True):
        assert np.array_equal(before, after)
    assert repr(loaded) == repr(dist)
    pd.testing.assert_frame_equal(loaded.ranks.to_frame(), dist.ranks.to_frame())


@pytest.mark.parametrize(
    "index",
    [
        pd.Index(list("abc"), name="id"),
        pd.Index([3.5, np.nan, 1]),
        pd.date_range("2020-03-28", periods=3, tz="Europe/Madrid"),
        pd.period_range("2020", periods=3, freq="M"),
        pd.CategoricalIndex(list("aba")),
        pd.MultiIndex.from_arrays([[1, 1, 2], list("xyx")], names=["k", None]),
    ],
    ids=lambda index: str(index.dtype),
)
def test_row_labels_survive(index, tmp_path):
    ow.fit(pd.Series([1, 5, 2], index=index)).save(tmp_path / "model")
    pd.testing.assert_index_equal(ow.load(tmp_path / "model").ranks.index, index)


@pytest.mark.parametrize("name", ["sharp", "smooth"])
def test_format_1_still_opens(name):
    expected = json.loads((FIXTURES / "format-1.json").read_text(encoding="utf-8"))
    dist = ow.load(FIXTURES / f"format-1-{name}.outward")
    assert dist.ranks.columns == ("a", "b")
    assert dist.ranks.index[0] == "row 0"
    for method in ("cdf", "level", "potential"):
        values = getattr(dist, method)(expected["z"])
        np.testing.assert_allclose(values, expected[name][method], atol=1e-10)
    np.testing.assert_allclose(dist.quantile(expected["u"]), expected[name]["quantile"], atol=1e-8)


def test_format_2_still_opens():
    expected = json.loads((FIXTURES / "format-2.json").read_text(encoding="utf-8"))
    soft = ow.load(FIXTURES / "format-2-soft.outward")
    assert soft.columns == ("a", "b")
    for method in ("cdf", "logpdf", "outlyingness"):
        np.testing.assert_allclose(
            getattr(soft, method)(expected["z"]), expected[method], atol=1e-9
        )


def test_truncated_and_damaged_files(tmp_path):
    whole, path = (FIXTURES / "format-1-sharp.outward").read_bytes(), tmp_path / "model"
    flipped = bytearray(whole)
    flipped[whole.index(b"NUMPY") + 300] ^= 1  # inside the first array
    for content in (whole[:20], whole[:2000], whole[:-5], flipped):
        path.write_bytes(content)
        with pytest.raises(ValueError, match="truncated or damaged"):
            ow.load(path)


def test_foreign_files(tmp_path):
    np.savez(tmp_path / "other.npz", a=np.ones(3))
    for content in (b"", b"a,b\n1,2\n", pickle.dumps(1), (tmp_path / "other.npz").read_bytes()):
        (tmp_path / "model").write_bytes(content)
        with pytest.raises(ValueError, match="not an outward model"):
            ow.load(tmp_path / "model")


def test_newer_file(tmp_path):
    with zipfile.ZipFile(tmp_path / "model", "w") as archive:
        archive.writestr("outward.json", json.dumps({"format": "outward", "version": 99}))
    with pytest.raises(ValueError, match=r"format 99.*Upgrade"):
        ow.load(tmp_path / "model")


def test_a_failed_save_leaves_the_old_file(tmp_path, monkeypatch):
    def full_disk(*args, **kwargs):
        raise OSError("No space left on device")

    (tmp_path / "model").write_text("old", encoding="utf-8")
    monkeypatch.setattr(np, "save", full_disk)
    with pytest.raises(OSError, match="No space"):
        ow.fit([1, 2, 3]).save(tmp_path / "model")
    assert [file.read_text(encoding="utf-8") for file in tmp_path.iterdir()] == ["old"]


@pytest.mark.slow
def test_every_flipped_bit_of_the_structure_gives_the_same_answers_or_the_clear_error(tmp_path):
    z, path = [[0.5, 20.0], [2, 1]], tmp_path / "model"
    ow.soft_fit([[0, 10], [1, 30], [2, 15], [3, 70]]).save(path)
    whole, expected = path.read_bytes(), ow.load(path).cdf(z)
    first_array = whole.index(b"NUMPY")
    for place in [
        *range(first_array - 60, first_array + 70),
        *range(whole.index(b"PK\1\2"), len(whole)),
    ]:
        for bit in range(8):
            path.write_bytes(whole[:place] + bytes([whole[place] ^ 1 << bit]) + whole[place + 1 :])
            try:
                outcome = np.array_equal(ow.load(path).cdf(z), expected)
            except ValueError as error:
                outcome = "damaged" in str(error)
            assert outcome, (place, bit)


def test_a_loaded_model_keeps_its_weights_in_a_pickle(monkeypatch):
    loaded = ow.load(FIXTURES / "format-1-sharp.outward")
    monkeypatch.delattr("outward.distributions.exact._matching.build_map")
    assert np.array_equal(
        pickle.loads(pickle.dumps(loaded)).cdf([0.3, 0.1]), loaded.cdf([0.3, 0.1])
    )
