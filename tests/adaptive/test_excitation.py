import numpy as np
import pytest

from szego.adaptive import excitation
from tests.tools import assert_close, coloured, regressors


@pytest.mark.parametrize(
    ("channels", "taps", "n"), [(1, 1, 9), (1, 6, 40), (3, 2, 50), (1, 90, 400)]
)
def test_eigenvalues_of_the_dense_matrix(on, dtype, rng, channels, taps, n):
    x = coloured(rng, (channels, n), dtype)
    rows = regressors(x, taps)[taps - 1 :]
    values = np.linalg.eigvalsh(rows.conj().T @ rows / len(rows))
    assert_close(np.stack(on(excitation, x, taps, multichannel=True)), values[[0, -1]])


@pytest.mark.parametrize("scale", [1e-12, 1, 1e12])
def test_each_tone_excites_two_weights_and_a_constant_one(on, precision, scale):
    n = np.arange(500)
    signals = scale * np.array([0 * n, 1 + 0 * n, np.sin(0.9 * n), np.sin(0.9 * n) + np.cos(2 * n)])
    for taps in range(1, 7):
        least = on(excitation, signals.astype(precision), taps).least
        np.testing.assert_array_equal(least > 0, taps <= np.array([0, 1, 2, 4]))
