import numpy as np
import pytest

from szego._call import entry_point
from szego._numerics.scans import block_recurrence, recurrence
from tests.tools import assert_close


@pytest.mark.parametrize("n", [0, 1, 2, 3, 6, 7, 100])
@pytest.mark.parametrize("floored", [False, True])
def test_recurrence_equals_a_loop(on, rng, n, floored):
    keep, (add, least) = rng.random(n) * (rng.random(n) < 0.9), rng.standard_normal((2, 3, n))
    y = [rng.standard_normal(3)]
    for t in range(n):
        y.append(np.maximum(keep[t] * y[-1] + add[:, t], least[:, t] if floored else -np.inf))
    assert_close(
        on(entry_point(recurrence), y[0], keep, add, least if floored else None), np.transpose(y)
    )


@pytest.mark.parametrize("n", [1, 2, 3, 8, 21])
@pytest.mark.parametrize("size", [1, 3])
def test_block_recurrence_equals_a_loop(on, rng, n, size):
    keep, add = rng.uniform(-0.6, 0.6, (2, n, size, size)), rng.standard_normal((2, n, 3, 2))
    y = [np.zeros((2, 3, 2))]
    for b in range(n - 1):
        y.append((keep[:, b] * y[-1] if size == 1 else keep[:, b] @ y[-1]) + add[:, b])
    assert_close(
        on(entry_point(lambda k, a: block_recurrence(k)(a)), keep, add), np.stack(y, axis=1)
    )
