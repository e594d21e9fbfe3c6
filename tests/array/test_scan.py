import numpy as np
import pytest

from szego._array import recurrence
from tests.tools import assert_close


@pytest.mark.parametrize("n", [0, 1, 2, 3, 6, 7, 100])
@pytest.mark.parametrize("floored", [False, True])
def test_recurrence_equals_a_loop(on, rng, n, floored):
    keep, (add, least) = rng.random(n) * (rng.random(n) < 0.9), rng.standard_normal((2, 3, n))
    y = [rng.standard_normal(3)]
    for t in range(n):
        y.append(np.maximum(keep[t] * y[-1] + add[:, t], least[:, t] if floored else -np.inf))
    assert_close(on(recurrence, y[0], keep, add, least if floored else None), np.transpose(y))
