import os
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import szego
from szego._call import threads
from szego.prediction import lpc


def test_results_keep_their_order_and_nesting_does_not_block():
    def row(i):
        return threads.run(lambda j: 10 * i + j, range(3))

    assert threads.run(row, range(9)) == [[10 * i + j for j in range(3)] for i in range(9)]


@pytest.mark.parametrize("failing", [0, 1, 7])
def test_an_error_in_a_job_reaches_the_caller(failing):
    with pytest.raises(ZeroDivisionError):
        threads.run(lambda i: 1 / (i - failing), range(8))


def test_calls_from_several_threads(rng):
    x = rng.standard_normal((4, 1500, 200))
    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(lambda part: lpc(part, 8).a, x))
    np.testing.assert_allclose(results, lpc(x, 8).a, atol=1e-13)


@pytest.mark.skipif(not hasattr(os, "fork"), reason="this system has no fork")
def test_a_forked_child_can_use_the_pool():
    code = """
import os, numpy as np, szego
x = np.random.default_rng(0).standard_normal((3000, 200))
a = szego.prediction.lpc(x, 8).a
if os.fork() == 0:
    os._exit(int((szego.prediction.lpc(x, 8).a != a).any()))
raise SystemExit(os.wait()[1] != 0)
"""
    assert subprocess.run([sys.executable, "-c", code], timeout=300, check=False).returncode == 0


def test_the_number_of_threads_can_be_set():
    def names(count):
        barrier = threading.Barrier(count, timeout=60)
        with szego.use_threads(count):
            return set(
                threads.run(lambda _: barrier.wait() * 0 + threading.get_ident(), range(count))
            )

    assert names(1) == {threading.get_ident()}
    assert len(names(5)) == 5
    with pytest.raises(ValueError, match="count must be at least 1"):
        szego.use_threads(0).__enter__()


def test_blas_gets_its_threads_back(compiled, rng):
    import threadpoolctl

    def counts():
        return [library["num_threads"] for library in threadpoolctl.threadpool_info()]

    with threadpoolctl.threadpool_limits(2), szego.use_threads(2), ThreadPoolExecutor(3) as pool:
        before, x = counts(), rng.standard_normal((3, 400, 400))
        list(pool.map(lambda part: lpc(part, 8, method="covariance"), x))
        assert counts() == before
