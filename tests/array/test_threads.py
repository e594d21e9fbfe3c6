import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from szego._array import threads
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
