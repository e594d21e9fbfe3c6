"""The main job, for an environment that has szego and no extras. The session `package` runs it."""

import importlib.metadata
import importlib.resources
import sys
from pathlib import Path

import numpy as np

import szego
from szego import adaptive, correlation, doa, filters, prediction, spectral, wiener

assert Path(szego.__file__).is_relative_to(sys.prefix), "this is not the installed copy"
assert importlib.resources.files(szego).joinpath("py.typed").is_file()
assert importlib.metadata.version("szego") == szego.__version__
present = {package.name.replace("_", "-") for package in importlib.metadata.distributions()}
assert present == {"szego", "numpy", "array-api-compat", "array-api-extra"}, present
assert not szego.kernels_active()

a, path, azimuth = [1, -1.2, 0.7], [0.5, -0.3, 0.1], [-0.2, 0.4]
x = filters.lfilter(1, a, np.random.default_rng(0).standard_normal(20_000))
echo = filters.lfilter(path, 1, x)
R = correlation.covariance(doa.simulate(doa.ula(8), azimuth, 500, snr_db=20, seed=0))
results = {
    "lpc": (prediction.lpc(x, 2).a, a),
    "rls": (adaptive.rls(x, echo, 3).weights, path),
    "wiener.fit": (wiener.fit(x, echo, 3), path),
    "spectral.esprit": (spectral.esprit(np.cos(0.2 * np.pi * np.arange(50)), 1).frequencies, 0.1),
    "doa.music": (doa.music(R, doa.ula(8), 2).azimuth, azimuth),
    "doa.esprit": (doa.esprit(R, doa.ula(8), 2).azimuth, azimuth),
}
for name, (found, truth) in results.items():
    np.testing.assert_allclose(found, truth, atol=0.02, err_msg=name)
print(f"szego {szego.__version__} works from {Path(szego.__file__).parent}")
