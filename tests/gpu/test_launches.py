"""What calls ask of a GPU, counted on CuPy's stand-in: launches, transfers and memory."""

import numpy as np
import pytest
import scipy.signal

from benchmarks import gpu, launches, pages
from szego import adaptive, doa, filters, prediction, spectral
from szego._backend import sizes, uploads
from tests import cpu_cupy
from tests.calls import CALLS, LONGEST, assert_same, fields, names
from tests.doa.scenes import sampled
from tests.tools import coloured

LONG_IN_A_GRAPH = ("wold",)


def published(label):
    (row,) = (line for line in pages.read("gpu.md", "launches").splitlines() if label in line)
    return [int(cell.replace(",", "")) for cell in row.strip("| ").split(" | ")[1:]]


@pytest.mark.parametrize("name", launches.WORK)
def test_no_more_than_the_manual_says(counted, name):
    work = launches.WORK[name]
    counts = work.counts(graph=name not in LONG_IN_A_GRAPH)
    assert all(n <= most for n, most in zip(counts, published(work.label), strict=False)), counts


@pytest.mark.parametrize("name", ["levinson", "lpc", "lfilter", "synthesize", "music", "esprit"])
def test_launches_do_not_grow_with_the_batch(counted, name):
    few, many = (launches.WORK[name].counts(batch, graph=False)[0] for batch in (2, 24))
    assert many <= few + 5  # some views of two items are contiguous by chance


@pytest.mark.parametrize("name", names())
def test_a_repeated_call_copies_nothing_and_waits_for_a_few_flags(counted, dtype, rng, name):
    function, x = CALLS[name].function, counted.array(CALLS[name].make(rng, (2,), dtype))
    function(x)
    with cpu_cupy.recorded() as ledger:
        function(x)
    assert not ledger.names("upload", "fault")
    assert ledger.names("download") <= {1}  # bytes
    assert ledger.count("download") <= (40 if name in LONGEST else 6)


@pytest.mark.parametrize("name", names(slow=["spectral.wold"]))
def test_a_cuda_graph_has_no_transfer_and_the_same_results(counted, rng, name):
    function, x = CALLS[name].function, counted.array(CALLS[name].make(rng, (2,), np.float64))
    expected = tuple(y.get() for y in fields(function(x)))
    with cpu_cupy.capturing(), cpu_cupy.recorded() as ledger:
        results = fields(function(x))
    assert not ledger.names("upload", "download", "fault")
    assert_same(tuple(y.get() for y in results), expected, 1e7 if name in LONGEST else 1e3)


def test_arrays_that_stay_on_the_device_are_not_shared_or_stale(counted):
    b, x = np.array([1.0, 2.0]), counted.array([1.0, 0.0])
    with x.device:
        sent = uploads.from_host(counted.xp, b, None, x.device)
        sent[:] = 0
    assert filters.lfilter(b, 1, x).tolist() == [1, 2]
    b[1] = 3
    assert filters.lfilter(b, 1, x).tolist() == [1, 3]
    assert filters.lfilter(b, 1, counted.xp.asarray([1.0, 0.0])).device.id == 0 != x.device.id


def test_the_gpu_benchmark_runs(counted, monkeypatch):
    monkeypatch.setattr(gpu, "medians", lambda calls, _: [2.0, 1.0])
    assert gpu.table("cupy", scale=0.004).count("2.0x") == 8


LINE, BUTTERWORTH = doa.ula(8), scipy.signal.butter(4, 0.2)
LARGE = {
    "rls": (lambda x: adaptive.rls(x, x, 32, forgetting=0.999), (2, 8192)),
    "nlms": (lambda x: adaptive.nlms(x, x, 256), (2, 4096)),
    "welch": (lambda x: spectral.welch(x, nperseg=256, noverlap=252), (2, 16_000)),
    "lpc": (lambda x: prediction.lpc(x, 16), (1000, 400)),
    "lfilter": (lambda x: filters.lfilter(*BUTTERWORTH, x), (16, 16_000)),
    "synthesize": (lambda x: prediction.synthesize(0.5 ** np.arange(21), x), (2, 16_000)),
    "music": (lambda R: doa.music(R, LINE, 2), None),
    "esprit": (lambda R: doa.esprit(R, LINE, 2), None),
}


@pytest.mark.parametrize("name", LARGE)
@pytest.mark.parametrize("code", "fF")
def test_a_call_holds_at_most_twelve_slabs(counted, rng, name, code, monkeypatch):
    monkeypatch.setattr(sizes, "_ACCELERATOR_BYTES", slab := 1 << 20)
    function, shape = LARGE[name]
    x = coloured(rng, shape, code) if shape else sampled(LINE, [-0.2, 0.4], 3000, 10).astype("F")
    x = counted.array(x)
    assert slab < launches.peak_bytes(lambda: function(x)) <= 12 * slab
