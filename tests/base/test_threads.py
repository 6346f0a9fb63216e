import _thread
import signal
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from joblib import Parallel, delayed
from oracles import hard_sample

import outward as ow
from outward._base import _core, threads


@pytest.fixture
def heeding_ctrl_c():
    """A shell starts its background jobs with SIGINT ignored."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


def test_ctrl_c_stops_a_solve_while_another_thread_runs(monkeypatch, heeding_ctrl_c):
    solve, finished = _core.assign, []

    def interrupted(*arguments):
        # The timer can fire only if the solver has released the GIL.
        threading.Timer(0.05, _thread.interrupt_main).start()
        finished.extend(map(solve, *zip(arguments, strict=True)))  # no bytecode after the solve

    monkeypatch.setattr(_core, "assign", interrupted)
    with pytest.raises(KeyboardInterrupt):
        ow.rank(ow.datasets.banana(400_000, rng=0))
    assert not finished


def fitted_values(x, workers=None):
    dist = ow.fit(x, workers=workers)
    return np.r_[dist.ranks.values, dist.cdf(x + 0.1), dist.smooth().cdf(x[:500])]


@pytest.mark.slow
@pytest.mark.parametrize("shape", ["cauchy", "rounded", "collinear"])
def test_any_number_of_threads_gives_the_same_bits(shape, monkeypatch):
    monkeypatch.setattr(threads, "_allowed_cpus", lambda: 8)
    x = hard_sample(shape, 9000)
    alone = fitted_values(x, 1)
    assert np.array_equal(fitted_values(x, 2), alone)
    assert np.array_equal(fitted_values(x, 5), alone)


@pytest.mark.slow
@pytest.mark.parametrize("backend", ["threading", "multiprocessing", "loky"])
def test_python_threads_forks_and_joblib(backend):
    samples = [hard_sample("lognormal", 3000, seed) for seed in range(4)]
    expected = [ow.rank(x).values for x in samples]  # threads run before the fork
    results = Parallel(3, backend, timeout=120)(delayed(ow.rank)(x) for x in samples)
    assert np.array_equal([ranks.values for ranks in results], expected)


def test_one_model_serves_several_threads(rng):
    dist, z = ow.fit(rng.normal(size=(3000, 2))), rng.normal(size=(6, 3000, 2))
    with ThreadPoolExecutor(6) as pool:
        together = list(pool.map(dist.cdf, z))
    assert np.array_equal(together, [dist.cdf(batch) for batch in z])


@pytest.mark.skipif(sys.platform != "linux", reason="needs CPU affinity")
def test_threads_respect_the_cpus_allowed(monkeypatch):
    monkeypatch.setattr(threads.os, "sched_getaffinity", lambda pid: {0, 1, 2})
    monkeypatch.setattr(threads, "_container_cpus", lambda: 64)
    monkeypatch.delenv("OMP_NUM_THREADS", raising=False)
    assert [threads.thread_count(w) for w in (None, -1, 2, 9)] == [3, 3, 2, 3]
    monkeypatch.setenv("OMP_NUM_THREADS", "1")
    assert threads.thread_count(None) == 1
