import numpy as np
import pytest

from szego.filters import frame
from tests.tools import noise


@pytest.mark.parametrize(("length", "hop"), [(5, 2), (4, 4), (3, 7), (1, 1), (20, 3)])
def test_frames_are_slices(on, dtype, rng, length, hop):
    x = noise(rng, (2, 3, 20), dtype)
    slices = [x[..., i : i + length] for i in range(0, 21 - length, hop)]
    np.testing.assert_array_equal(on(frame, x, length, hop), np.stack(slices, axis=-2))


@pytest.mark.parametrize("hop", [2, 4])
def test_writing_to_frames_leaves_the_signal_and_other_frames_alone(on, hop):
    if on.library not in ("numpy", "torch"):
        pytest.skip("only NumPy and torch have frames as views to begin with")
    x = on.xp.asarray(on.array(np.arange(8.0)), copy=True)
    frames = frame(x, 4, hop)
    frames[0, ...] = -1.0
    np.testing.assert_array_equal(on.numpy(x), np.arange(8))
    np.testing.assert_array_equal(on.numpy(frames)[1], np.arange(hop, hop + 4))
