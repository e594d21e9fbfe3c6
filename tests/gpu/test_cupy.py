"""What szego does in its own way on CuPy, and that the stand-in has CUDA's restrictions."""

import operator
import re
from pathlib import Path

import numpy as np
import pytest
import scipy.linalg

import szego
from szego import doa
from szego._backend import fused, namespace, native, products
from szego._call import entry_point
from szego._numerics import abs2, cis, linalg, safe
from tests import cpu_cupy
from tests.doa.scenes import assert_found, exact
from tests.tools import assert_close, noise, wide

HOST_ONLY = ("_kernels", "measured_array.py", "survey.py", "nn")
TORCH_ONLY = {"get_default_dtype"}


def test_every_namespace_function_exists_in_the_installed_cupy(cupy_on):
    pattern = r"(?:\bxp|namespace\([\w.\[\]]+\))\.((?:linalg\.|fft\.)?\w+)"
    files = Path(szego.__file__).parent.rglob("*.py")
    sources = [path.read_text() for path in files if set(path.parts).isdisjoint(HOST_ONLY)]
    used = set(re.findall(pattern, "\n".join(sources))) - TORCH_ONLY
    assert {"concat", "linalg.vecdot", "fft.irfft"} <= used
    operator.attrgetter(*used)(namespace(cupy_on.array([0.0])))


def test_more_matrices_than_one_eigh_takes(cupy_on):
    line, azimuth = doa.ula(3), np.linspace(-1, 1, 40_000)[:, None]
    assert_found(cupy_on(doa.esprit, exact(line, azimuth), line, 1), azimuth)


@pytest.mark.parametrize("parts", [1, 2, 3, 5, 16, 17, 300])
@pytest.mark.parametrize("axis", [0, 1, -1])
def test_joining(cupy_on, dtype, rng, parts, axis):
    x = noise(rng, (7, 6, 5), dtype)
    ends = np.sort(rng.integers(0, x.shape[axis] + 1, (parts, 2)))

    def joined(x):
        xp = namespace(x)
        pieces = [xp.moveaxis(xp.moveaxis(x, axis, 0)[a:b], 0, axis) for a, b in ends]
        return xp.concat([xp.real(pieces[0]), *pieces], axis=axis), xp.stack([x] * parts, axis=axis)

    np.testing.assert_equal(cupy_on(entry_point(joined), x), joined(x))


def test_shapes_that_cannot_be_joined_are_refused(cupy_on):
    with pytest.raises(ValueError, match="cannot join"):
        cupy_on(entry_point(lambda x: namespace(x).concat([x, x.T], axis=1)), np.ones((2, 3)))


def test_padding_windows_and_small_products_of_strided_arrays(cupy_on, dtype, rng):
    def several(x):
        y = x[::-1, 1::2, :].mT
        return (
            *(native.zero_pad(v, 2, 3) for v in (x, y, y[..., :0])),
            native.sliding_windows(y, 2, 2) + 0,
            products.add_mirrored(y[0], y[1, 0]),
            products.column_sums(y[0], y[1]),
            products.matmul(y, y[0].T),
            products.inner(y, y[:1]),
            products.inner(y[:, :0], y[:, :0]),
            namespace(x).linalg.vecdot(y, y[:1, :1]),
        )

    x = noise(rng, (3, 10, 4), dtype)
    for actual, expected in zip(cupy_on(entry_point(several), x), several(wide(x)), strict=True):
        assert_close(actual, expected)


@pytest.mark.parametrize("size", [1, 3, 8, 9, 40])
def test_triangular_solves_read_one_triangle(cupy_on, dtype, rng, size):
    a = (noise(rng, (2, size, size), dtype) + size * np.eye(size)).astype(dtype)
    b = noise(rng, (2, size, 3), dtype)
    for solve, lower in ((linalg.solve_lower, True), (linalg.solve_upper, False)):
        pairs = zip(wide(a), wide(b), strict=True)
        expected = [scipy.linalg.solve_triangular(*pair, lower=lower) for pair in pairs]
        assert_close(cupy_on(entry_point(solve), a, b), expected)


@fused
def _mixture(z, x, share):
    xp = namespace(x)
    size = xp.clip(abs2(z) ** 0.3, 0.5, 1.5)
    quotient = safe.divide(z * cis(share * x), size, xp.isfinite(x) & ~(x < -0.5))
    return 2j - quotient, xp.minimum(x, size), xp.where(x > 0, np.inf, -x), size >= x


def test_a_fused_function_is_one_launch_with_numpys_types_and_values(counted, dtype, rng):
    z, x = noise(rng, (5, 1), dtype), noise(rng, (5, 7), dtype).real.copy()
    x[0, :3] = np.nan, np.inf, 0
    given = counted.array(z), counted.array(x)
    with cpu_cupy.recorded() as ledger:
        results = entry_point(_mixture)(*given, 0.1)
    assert ledger.launches == 1
    for actual, expected in zip(results, entry_point(_mixture)(z, x, 0.1), strict=True):
        assert actual.dtype == expected.dtype
        np.testing.assert_allclose(actual.get(), expected, rtol=100 * np.finfo(dtype).eps)


@pytest.mark.parametrize(
    "misuse",
    [
        lambda xp, x: np.asarray(x),
        lambda xp, x: x + np.ones(2),
        lambda xp, x: xp.linalg.solve(x, x[0]),
        lambda xp, x: xp.linalg.svd(x),
        lambda xp, x: xp.sum(x, where=True),
    ],
)
def test_the_stand_in_refuses_what_cupy_refuses_or_loops_over(counted, misuse):
    x = counted.array(np.tile(np.eye(2), (3, 1, 1)))
    with x.device, pytest.raises((AttributeError, ImportError, TypeError, ValueError)):
        misuse(counted.xp, x)


@pytest.mark.parametrize(
    ("action", "kind"),
    [
        (lambda xp, x: bool(x[0, 0, 0] > 0), "download"),
        (lambda xp, x: xp.asarray([1.0]), "upload"),
        (lambda xp, x: xp.linalg.eigh(x.astype(np.complex64)), "fault"),
        (lambda xp, x: xp.linalg.eigh(xp.tile(x, (11_000, 1, 1))), "fault"),
    ],
)
def test_the_stand_in_notes_transfers_and_reported_faults(counted, action, kind):
    x = counted.array(np.tile(np.eye(2), (3, 1, 1)))
    with x.device, cpu_cupy.recorded() as ledger:
        action(counted.xp, x)
    assert ledger.count(kind) == 1
