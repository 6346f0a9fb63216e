"""Dask, on a cluster of this machine's own."""

import dask.array as da
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from distributed import Client, LocalCluster

import outward as ow

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def cluster():
    with LocalCluster(n_workers=1, host="127.0.0.1", dashboard_address="127.0.0.1:0") as local:
        yield local


@pytest.mark.parametrize("fit", [ow.soft_fit, ow.fit])
def test_arrays_and_frames_are_scored_lazily(fit, cluster, rng):
    frame = pd.DataFrame(rng.normal(size=(300, 2)), columns=["a", "b"])
    dist, array = fit(frame), da.from_array(frame.to_numpy(), chunks=(70, 1))
    table = dd.from_pandas(frame.assign(note=frame.index)[["b", "note", "a"]], npartitions=3)
    with Client(cluster):
        levels, values, inside = dist.level(array), dist.cdf(array), dist.contains(table, 0.5)
        assert (levels.numblocks, values.shape, inside.npartitions) == ((5,), (300, 2), 3)
        assert np.array_equal(levels.compute(), dist.level(frame))
        assert np.array_equal(values.compute(), dist.cdf(frame))
        assert np.array_equal(inside.compute(), dist.contains(frame, 0.5))
        some = dist.cdf(table[table.note >= 250]).compute()
    assert some.index.tolist() == list(range(250, 300))
    assert np.array_equal(some[["f_a", "f_b"]], dist.cdf(frame[250:]))


def test_nothing_runs_until_it_is_asked_for(rng):
    gaps = ow.soft_fit(rng.normal(size=(50, 2))).logpdf(da.full((10, 2), np.nan))
    with pytest.raises(ValueError, match="missing value"):
        gaps.compute(scheduler="synchronous")


@pytest.mark.parametrize("command", [["rank"], ["outliers", "--method", "density"]])
def test_the_command_fits_groups_on_a_cluster(command, cluster, run, birds):
    arguments = *command, "birds.csv", "--by", "kind"
    done_before = cluster.scheduler.n_tasks
    remote = run(*arguments, "--scheduler", cluster.scheduler_address).table
    assert cluster.scheduler.n_tasks == done_before + 2
    pd.testing.assert_frame_equal(remote, run(*arguments).table)
