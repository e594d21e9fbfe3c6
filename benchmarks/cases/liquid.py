"""Against liquid-dsp (Debian's libliquid-dev). Its loops are in C too, so it pays for no Python."""

import ctypes
import ctypes.util
import functools
import shutil
import subprocess
import tempfile
from pathlib import Path

import numpy as np

import szego
from szego import adaptive, correlation, prediction

from ..harness import Case, Peer
from .common import echo, frames

installed = bool(ctypes.util.find_library("liquid") and shutil.which("cc"))

# Its equaliser adapts only once its line is full, so that is filled with zeros first.
_LOOPS = """
#include <complex.h>
#include <liquid/liquid.h>

void nlms(float *x, float *d, float *error, float *zeros, int n, int taps) {
    eqlms_rrrf filter = eqlms_rrrf_create(zeros, taps);
    eqlms_rrrf_set_bw(filter, 0.5f);
    eqlms_rrrf_push_block(filter, zeros, taps);
    for (int t = 0; t < n; t++) {
        float output;
        eqlms_rrrf_push(filter, x[t]);
        eqlms_rrrf_execute(filter, &output);
        eqlms_rrrf_step(filter, d[t], output);
        error[t] = d[t] - output;
    }
    eqlms_rrrf_destroy(filter);
}

void levinson(float *r, float *a, float *errors, int items, int order) {
    for (int at = 0; at < items * (order + 1); at += order + 1)
        liquid_levinson(r + at, order, a + at, errors + at);
}
"""


@functools.cache
def _library():
    with tempfile.TemporaryDirectory() as folder:
        path = str(Path(folder, "loops.so"))
        command = ["cc", "-O2", "-w", "-shared", "-fPIC", "-o", path, "-x", "c", "-", "-lliquid"]
        subprocess.run(command, input=_LOOPS, text=True, check=True)
        return ctypes.CDLL(path)


def _call(name, *arguments):
    pointers = (v if isinstance(v, int) else ctypes.c_void_p(v.ctypes.data) for v in arguments)
    getattr(_library(), name)(*pointers)


def _nlms(taps, aim):
    x, d = (v.astype(np.float32) for v in echo(20_000, taps))

    def errors():
        _call("nlms", x, d, error := np.empty_like(d), np.zeros(taps, np.float32), len(d), taps)
        return error

    return Case(
        f"`nlms`, {taps} taps, 20,000 samples",
        lambda x, d: adaptive.nlms(x, d, taps, eps=0).error,
        (x, d),
        [Peer("liquid-dsp", errors, tolerance=1e-3)],
        (aim, None),
    )


def short_nlms():
    return _nlms(32, 5)


def long_nlms():
    return _nlms(256, 12)


def levinson():
    r = correlation.autocorrelation(frames(), 16).astype(np.float32)

    def models():
        _call("levinson", r, a := np.empty_like(r), np.empty_like(r), len(r), 16)
        return a

    return Case(
        "`levinson`, 10,000 x order 16",
        szego.use_threads(1)(lambda r: prediction.levinson(r).a),
        (r,),
        [Peer("liquid-dsp", models, tolerance=1e-4)],
        (6, None),
    )
