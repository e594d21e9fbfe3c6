"""Two worker processes on loopback."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from szego import adaptive, correlation, doa, prediction
from tests.calls import assert_same, fields

pytestmark = pytest.mark.dask
EXAMPLE = Path(__file__).parents[2] / "docs" / "examples" / "long_recording.py"


def test_tasks_and_states_travel_between_workers(rng):
    import dask.array as da
    from distributed import Client, LocalCluster

    def work(x):
        found = doa.esprit(correlation.covariance(x, demean=True), doa.ula(4), 1)
        lags = correlation.autocorrelation(x, 4)
        return fields((found, prediction.levinson(lags), adaptive.nlms(x, x[..., ::-1], 3)))

    x = doa.simulate(doa.ula(4), rng.uniform(-1, 1, (6, 1)), 500, snr_db=10, seed=0)
    options = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(n_workers=2, **options) as cluster, Client(cluster) as client:
        results = client.gather(client.compute(list(work(da.from_array(x, (2, 4, 120))))))
        assert all(client.run(lambda dask_worker: dask_worker.state.executed_count).values())
    assert_same(tuple(results), work(x))


def test_the_example_gives_one_answer_with_and_without_a_restart():
    def answer(*options):
        run = [sys.executable, EXAMPLE, *options]
        output = subprocess.check_output(run, text=True, timeout=600)
        assert "100% Completed" in output
        assert ("Restarted" in output) == bool(options)
        return [float(word) for word in output.splitlines()[-1].split()[1:]]

    undisturbed = answer()
    assert answer("--restart") == undisturbed
    np.testing.assert_allclose(undisturbed, [-10, 20], atol=0.01)
