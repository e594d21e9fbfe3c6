import numpy as np
import pytest

from szego.prediction import levinson, reflection_to_poly
from szego.spectral import unitary_eigenvalues, unitary_hessenberg
from tests.tools import assert_close, complex_of, wide


def coefficients(rng, radii, dtype):
    signs = np.exp(2j * np.pi * rng.random(len(radii)))
    signs = signs if np.dtype(dtype).kind == "c" else np.sign(signs.real)
    return (np.r_[radii[:-1], 1] * signs).astype(dtype)


def product(k):
    k = wide(k)
    H = np.eye(len(k), dtype=k.dtype)
    for j, c in enumerate(k[:-1]):
        d = np.sqrt(max(1 - abs(c) ** 2, 0))
        H[:, j : j + 2] = H[:, j : j + 2] @ [[-c, d], [d, np.conj(c)]]
    H[:, -1] *= -k[-1]
    return H


def assert_same_points(z, expected, ulps):
    turned = [np.sort(np.angle(np.asarray(x) * np.exp(1j))) for x in (z, expected)]
    np.testing.assert_allclose(*turned, rtol=0, atol=ulps * np.finfo(z.dtype).eps)


@pytest.mark.parametrize("size", [1, 2, 7])
def test_the_matrix_is_the_product_of_its_factors(on, dtype, rng, size):
    k = coefficients(rng, rng.random(size), dtype)
    H = on(unitary_hessenberg, k)
    assert_close(H, product(k))
    assert_close(np.poly(wide(H)).astype(complex_of(dtype)), reflection_to_poly(k), 300)


def test_the_published_angles(on, precision):
    z = on(unitary_eigenvalues, np.array([-0.674221, 0.696708, -0.675547, 1], precision))
    np.testing.assert_allclose(np.angle(z), [-1.3, -0.5, 0.5, 1.3], atol=2e-6)


RADII = {
    "any": lambda rng, p: rng.random(p),
    "none": lambda rng, p: np.zeros(p),
    "nearly one": lambda rng, p: 1 - 10 ** rng.uniform(-4, -1, p),
}


@pytest.mark.parametrize("kind", RADII)
@pytest.mark.parametrize("size", [1, 2, 9, 256])
def test_equals_dense_eigenvalues(on, dtype, rng, size, kind):
    size = min(size, 20) if on.library == "array_api_strict" else size  # strict is slow
    k = coefficients(rng, RADII[kind](rng, size), dtype)
    z = on(unitary_eigenvalues, k)
    assert_same_points(z, np.linalg.eigvals(product(k)), 100 + 10 * size)
    assert_close(np.abs(z), np.ones(size), 2)
    assert np.all(np.diff(np.angle(z)) >= 0)


def from_angles(angles):
    """The coefficients of tones of equal power, by Arnoldi's process on their diagonal matrix."""
    z, basis, k = np.exp(1j * angles), [np.ones(len(angles)) / len(angles) ** 0.5], []
    reverse = basis[0]
    for _ in angles:
        v = z * basis[-1]
        k.append(-np.vdot(reverse, v))
        for _ in range(2):
            v = v - np.transpose(basis) @ (np.conj(basis) @ v)
        basis.append(v / max(np.linalg.norm(v), 1e-300))
        reverse = z ** len(k) * basis[-1].conj()
    return np.array(k)


@pytest.mark.parametrize(("size", "gap"), [(12, 1e-6), (256, 1e-4)])
def test_clustered_tones(on, rng, size, gap):
    size = min(size, 20) if on.library == "array_api_strict" else size
    angles = np.add.outer(np.linspace(-3, 3, size // 4), gap * np.arange(4)).ravel()
    k = from_angles(angles)
    z = on(unitary_eigenvalues, k)
    assert_same_points(z, np.linalg.eigvals(product(k / np.r_[np.ones(size - 1), abs(k[-1])])), 1e6)
    np.testing.assert_allclose(np.angle(z), angles, atol=gap / 100)


def test_a_matrix_that_falls_apart(on):
    k = np.r_[levinson(np.cos(0.7 * np.arange(3))).reflection, 0.3j, -1j, 0.5, 1]
    assert_same_points(on(unitary_eigenvalues, k), np.linalg.eigvals(product(k)), 100)


def test_a_coefficient_outside_the_circle_voids_its_item(on):
    for function in (unitary_eigenvalues, unitary_hessenberg):
        result = on(function, np.array([[1.1, 1], [0.5, 1]]))
        assert np.isnan(result[0]).all()
        assert np.isfinite(result[1]).all()
