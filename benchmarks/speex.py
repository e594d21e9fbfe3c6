"""SpeexDSP's echo canceller, from the system's libspeexdsp (Debian's libspeexdsp1)."""

import ctypes
import ctypes.util

import numpy as np
import scipy.signal

_SET_SAMPLING_RATE = 24


def _library():
    name = ctypes.util.find_library("speexdsp")
    if name is None:
        raise SystemExit("this benchmark needs SpeexDSP: install libspeexdsp1")
    library = ctypes.CDLL(name)
    library.speex_echo_state_init.restype = ctypes.c_void_p
    return library


def as_heard(d, fs=16_000):
    """`d` after the notch at 0 Hz that Speex applies. Errors are to be compared with this."""
    radius = 0.9 if fs < 12_000 else 0.982 if fs < 24_000 else 0.992
    poles = [1, -2 * radius, radius**2 + 0.7 * (1 - radius) ** 2]
    return scipy.signal.lfilter(radius * np.array([1, -2, 1]), poles, d)


def cancel(x, d, fs=16_000, frame=160, taps=3200):
    """The error, for signals within -1 and 1. Speex takes them in 16 bits."""
    library, n = _library(), len(d)
    state = ctypes.c_void_p(library.speex_echo_state_init(frame, taps))
    library.speex_echo_ctl(state, _SET_SAMPLING_RATE, ctypes.byref(ctypes.c_int(fs)))
    signals = np.pad([d, x, 0 * d], [(0, 0), (0, -n % frame)])
    signals = np.clip(np.round(32768 * signals), -32768, 32767).astype(np.int16)
    for start in range(0, n, frame):
        frames = (ctypes.c_void_p(row[start:].ctypes.data) for row in signals)
        library.speex_echo_cancellation(state, *frames)
    library.speex_echo_state_destroy(state)
    return signals[2, :n] / 32768
