"""The rows of docs/equivalents.md, evaluated as they stand."""

import functools
import re
from pathlib import Path

import numpy as np
import pytest
from scipy import linalg, signal

import szego
from tests.doa.rooms import in_the_open
from tests.tools import coloured

PAGE = (Path(__file__).parent.parent / "docs" / "equivalents.md").read_text(encoding="utf-8")
ROWS = [
    (section.split()[0], *row)
    for section in PAGE.split("\n## ")[1:]
    for row in re.findall(r"^\| `([^`]+\([^`]+)` \| `([^`]+)` \|", section, re.MULTILINE)
]


@functools.cache
def ours():
    rng, n, p, ring = np.random.default_rng(0), 300, 4, szego.doa.uca(6, 0.05)
    x, y, d = coloured(rng, (3, n), float) + 0.3
    recording = in_the_open(ring, rng.standard_normal((1, 8000)), [4.0])
    return {name: getattr(szego, name) for name in szego.__all__} | {
        **{"np": np, "x": x, "y": y, "d": d, "n": n, "p": p, "fs": 16_000, "f": [0.0, 100, 3000]},
        **{"b": [0.5, 0.3, -0.2, 0.1], "a": [1, -0.9, 0.4], "ring": ring},
        **{"sos": signal.butter(5, 0.3, output="sos"), "k": [-0.6, 0.4]},
        "r": np.correlate(x, x, "full")[n - 1 : n + p] / n,
        "recording": recording + 0.01 * rng.standard_normal(recording.shape),
    }


def of_statsmodels():
    from statsmodels.regression import linear_model
    from statsmodels.tsa import api, ar_model, arima_process, stattools

    modules = api, linear_model, ar_model, arima_process, stattools
    return {name: value for module in modules for name, value in vars(module).items()}


def of_librosa():
    import librosa

    return {"librosa": librosa}


def of_padasip():
    import padasip

    return vars(padasip.filters) | {"rows": padasip.input_from_history(np.r_[0, 0, ours()["x"]], 3)}


def of_pyroomacoustics():
    import pyroomacoustics as pra

    def fed(stream):
        for sample, desired in zip(ours()["x"], ours()["d"], strict=True):
            stream.update(sample, desired)
        return stream.w

    def azimuths(method):
        cells = pra.transform.stft.analysis(ours()["recording"].T, 256, 128, win=pra.hann(256))
        finder = method(ours()["ring"].positions[:, :2].T, 16_000, 256, n_grid=360)
        finder.locate_sources(cells.transpose(2, 1, 0), freq_range=(500, 3000))
        return finder.azimuth_recon

    return {"pra": pra, "fed": fed, "azimuths": azimuths}


PEERS = {
    "SciPy": lambda: {"linalg": linalg, "signal": signal},
    "statsmodels": of_statsmodels,
    "librosa": of_librosa,
    "padasip": of_padasip,
    "pyroomacoustics": of_pyroomacoustics,
}


def test_every_library_has_rows():
    assert {library for library, *_ in ROWS} == {"MATLAB", *PEERS}


@pytest.mark.peers
@pytest.mark.filterwarnings("ignore:.*invalid escape sequence")  # in padasip's docstrings
@pytest.mark.filterwarnings("ignore:yule_walker currently returns a plain tuple")
@pytest.mark.parametrize(("library", "theirs", "same"), [r for r in ROWS if r[0] in PEERS])
def test_both_sides_agree(library, theirs, same):
    expected = eval(theirs, PEERS[library]() | ours())
    tolerance = np.radians(0.6) if theirs.startswith("azimuths") else 1e-9 * np.abs(expected).max()
    np.testing.assert_allclose(eval(same, dict(ours())), expected, 0, tolerance, strict=True)


@pytest.mark.parametrize("same", [same for library, _, same in ROWS if library == "MATLAB"])
def test_our_side_of_a_row_for_matlab_runs(same):
    result = eval(same, dict(ours()))
    assert np.isfinite(result[0]).all()
