"""Torch on devices that are not at hand, by tensors that have no values."""

import numpy as np
import pytest

from benchmarks.operations import watching
from szego import doa
from szego._backend import libraries, sizes
from tests.calls import CALLS, LONGEST, names


def test_the_workspace_of_eigh_is_bounded(torch_on):
    torch, batches = torch_on.xp, []

    def see(function, args, _):
        if "linalg_eigh" in str(function):
            batches.append(len(args[0]))

    with watching(see):
        doa.music(torch.empty(30_000, 8, 8, dtype=torch.complex64, device="meta"), doa.ula(8), 2)
    assert sum(batches) == 30_000
    assert max(batches) * 4 * 270_000 <= 4 * sizes._ACCELERATOR_BYTES  # 0.27 MB each in float32


@pytest.mark.parametrize("name", names(slow=LONGEST))
@pytest.mark.parametrize("kind", [np.float32, np.complex64])
def test_mps_is_asked_for_no_double_and_no_factorisation_that_it_lacks(
    torch_on, rng, name, kind, monkeypatch
):
    monkeypatch.setattr(libraries, "_APPLE", "meta")
    torch, lacking = torch_on.xp, set()

    def see(function, args, result):
        operation = str(function)
        if isinstance(result, torch.Tensor) and result.device.type == "meta":
            lacking.update({result.dtype} & {torch.float64, torch.complex128})
        factorises = "linalg" in operation and args[0].device.type == "meta"
        if factorises and ("eig" in operation or args[0].is_complex()):
            lacking.add(operation)

    x = torch.asarray(CALLS[name].make(rng, (2,), kind))
    with torch._subclasses.FakeTensorMode(allow_non_fake_inputs=True), watching(see):
        CALLS[name].function(torch.empty(x.shape, dtype=x.dtype, device="meta"))
    assert not lacking
