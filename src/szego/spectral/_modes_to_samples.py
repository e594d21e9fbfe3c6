"""The signal that damped modes add up to."""

import math

from .._backend import Array, as_complex, namespace
from .._backend import real as real_part
from .._call import (
    Context,
    all_finite,
    checks,
    entry_point,
    flatten,
    map_slabs,
    nan_unless,
    unflatten,
)
from .._numerics import cis
from ._damped_modes import Modes
from ._fitting.exponentials import Exponentials


@entry_point
def modes_to_samples(modes: Modes, samples: int, *, real: bool, fs: float = 1.0) -> Array:
    """The sum of the modes: the fit to a record, or with more `samples` its continuation.

    Parameters
    ----------
    modes : Modes
        Or the tuple of its four fields. Amplitudes and phases with an axis more than the
        frequencies have a row for each channel.
    samples : int
    real : bool
        Whether the record was real, so that the modes are cosines.
    fs : float
        The one that `damped_modes` was given.

    Returns
    -------
    array, (..., samples) or (..., channels, samples)

    Examples
    --------
    >>> from szego.spectral import damped_modes, modes_to_samples
    >>> modes_to_samples(damped_modes([8, -4, 2, -1], 1), 6, real=True).round(9)
    array([ 8.  , -4.  ,  2.  , -1.  ,  0.5 , -0.25])
    """
    if not isinstance(modes, tuple) or len(modes) != 4:
        raise TypeError(
            "modes must be Modes, as from damped_modes, or the tuple (frequencies, decays, "
            f"amplitudes, phases), got {type(modes).__name__}"
        )
    n, fs = checks.count("samples", samples), checks.positive("fs", fs)
    named = {f"modes.{name}": field for name, field in zip(Modes._fields, modes, strict=True)}
    context, real = Context(named), checks.flag("real", real)
    fields = {name: context.precise(name, field) for name, field in named.items()}
    for name, field in fields.items():
        checks.axes(name, field, "count")
        if name != "modes.frequencies":
            checks.same_length(**{"modes.frequencies": fields["modes.frequencies"], name: field})
    f, decays, amplitudes, phases = fields.values()
    several = amplitudes.ndim > f.ndim
    shapes = {name: v.shape[:-1] for name, v in fields.items()}
    if several:
        shapes |= {name: (*shapes[name], 1) for name in list(shapes)[:2]}
        f, decays = f[..., None, :], decays[..., None, :]
    batch = checks.batch_shape(**shapes)

    def slab(f: Array, decays: Array, amplitudes: Array, phases: Array) -> tuple[Array]:
        xp = namespace(f)
        rates = (2j * math.pi * as_complex(f) - decays) / fs
        heard = amplitudes != 0
        basis = Exponentials(xp.where(heard | (decays >= 0), rates, 0.0), xp.ones_like(f), n)
        half = xp.exp(basis.top / 2)  # the whole of it may overflow
        y = basis.samples((amplitudes * half * half * cis(phases))[..., None])[:, 0, :]
        good = all_finite(f + decays + amplitudes + phases)
        return (nan_unless(real_part(y) if real else y, good),)

    arrays = (flatten(v, 1, batch) for v in (f, decays, amplitudes, phases))
    (y,) = map_slabs(slab, *arrays, cost=2 * n + 4 * f.shape[-1] * math.isqrt(n))
    return unflatten(context.narrow(y), batch)
