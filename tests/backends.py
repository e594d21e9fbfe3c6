"""The backends under test, named by SZEGO_TEST_BACKENDS. One that is named but missing fails."""

import contextlib
import importlib
import importlib.util
import os
from dataclasses import dataclass

import numpy as np

import szego
from tests import cpu_cupy


@dataclass(frozen=True)
class Backend:
    """Calls a function with NumPy arguments moved to the backend, and brings its results back.

    On the way it checks what every function promises: inputs are left alone, and results have
    the library, device and precision of the inputs.
    """

    name: str
    library: str
    place: str | int | None = None
    kernels: bool = False
    dtypes: str = "fdFD"
    """NumPy's codes. Backends that differ little from another share the four out between them."""

    @property
    def xp(self):
        return (
            cpu_cupy.install() if self.name == "cpu-cupy" else importlib.import_module(self.library)
        )

    @property
    def double(self):
        return self.place != "no_float64"

    @property
    def watched(self):
        """Whether it stands in for a GPU: its arrays are on the host, but may not be read there."""
        return self.library == "array_api_strict"

    def settings(self):
        """Those under which its arrays are made and used."""
        if self.library == "jax.numpy":
            return importlib.import_module("jax").enable_x64(self.double)
        return contextlib.nullcontext()

    @property
    def on_host(self):
        """Whether the library may look at the values of arrays, to check them."""
        return self.library in ("numpy", "jax.numpy") or self.place == "cpu"

    def array(self, x):
        x = np.array(x, order="C")
        if self.library == "numpy":
            x.flags.writeable = False
            return x
        if self.library == "array_api_strict":
            return self.xp.asarray(x, device=self.xp.Device(self.place))
        if self.library == "cupy":
            with self.xp.cuda.Device(self.place):
                return self.xp.asarray(x)
        if self.library == "torch":
            return self.xp.asarray(x, device=self.place)
        with self.settings():
            return self.xp.asarray(x)

    def numpy(self, x):
        if self.library == "torch":
            return x.detach().cpu().resolve_conj().numpy()
        if self.library == "cupy":
            return x.get()
        if self.library == "array_api_strict":
            return np.from_dlpack(x.to_device(self.xp.Device("CPU_DEVICE")))
        return np.array(x)

    def __call__(self, function, *args, **kwargs):
        sent = []

        def send(x):
            sent.append((x, self.array(x)))
            return sent[-1][1]

        def receive(x):
            model, given = sent[0]
            assert isinstance(
                x, (np.ndarray, np.generic) if self.library == "numpy" else type(given)
            )
            assert x.device == given.device
            x = self.numpy(x)
            if x.dtype.kind in "fc" and model.dtype.kind in "fc":
                assert np.finfo(x.dtype).bits == max(32, np.finfo(model.dtype).bits)
            return x

        def is_array(x):
            return isinstance(x, np.ndarray)

        args, kwargs = (
            _map(send, args, is_array),
            {k: _map(send, v, is_array) for k, v in kwargs.items()},
        )
        with szego.use_kernels(self.kernels), self.settings(), cpu_cupy.recorded() as ledger:
            result = function(*args, **kwargs)
        assert not ledger.names("fault")
        for original, given in sent:
            np.testing.assert_array_equal(self.numpy(given), original)
        return _map(receive, result, lambda _: True)


def _map(function, value, applies):
    if isinstance(value, tuple):
        parts = [_map(function, part, applies) for part in value]
        return type(value)(*parts) if hasattr(value, "_fields") else tuple(parts)
    return function(value) if applies(value) else value


KNOWN = {
    backend.name: backend
    for backend in (
        Backend("numpy", "numpy"),
        Backend("numpy-kernels", "numpy", kernels=True),
        Backend("torch", "torch", "cpu"),
        Backend("torch-kernels", "torch", "cpu", kernels=True, dtypes="dF"),
        Backend("strict", "array_api_strict", "CPU_DEVICE", dtypes="fD"),
        Backend("strict-device1", "array_api_strict", "device1", dtypes="dF"),
        Backend("strict-float32", "array_api_strict", "no_float64", dtypes="fF"),
        Backend("jax", "jax.numpy", dtypes="dD"),
        Backend("jax-float32", "jax.numpy", "no_float64", dtypes="fF"),
        Backend("cpu-cupy", "cupy", 1),
        Backend("cupy", "cupy"),
        Backend("cuda", "torch", "cuda"),
    )
}
_DEFAULT = "numpy,numpy-kernels" if importlib.util.find_spec("numba") else "numpy"
CHOSEN = [KNOWN[name] for name in os.environ.get("SZEGO_TEST_BACKENDS", _DEFAULT).split(",")]
