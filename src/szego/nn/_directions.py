"""Direction finders that can learn where their sensors are."""

from collections.abc import Callable
from typing import Any

import torch

from .. import doa
from .._backend import Array, ArrayLike, host
from .._call import Context, checks, entry_point
from ..doa._arrays.responses import AnyArray
from ..doa._arrays.sensor_array import coordinates, layout, with_positions
from ._module import Module


class _Finder(Module):
    _function: Callable[..., Any]

    def __init__(
        self, array: AnyArray, sources: int, *, learn_positions: bool = False, **options: Any
    ) -> None:
        super().__init__({"sources": sources, **options})
        learn_positions = checks.flag("learn_positions", learn_positions)
        if learn_positions or not isinstance(array, doa.MeasuredArray):
            array = doa.SensorArray(host.to_host(with_positions(array).positions))
        self.nominal = array
        offsets = self._zeros(len(array), 3) if isinstance(array, doa.SensorArray) else None
        if learn_positions:
            self.offsets = torch.nn.Parameter(offsets)
        else:
            self.register_buffer("offsets", offsets)
        self._try(len(array), len(array))

    @property
    def array(self) -> AnyArray:
        """The array as learnt so far, for any function of `szego.doa`."""
        return self._learnt()

    def _learnt(self) -> AnyArray:
        """Torch 2.9 cannot trace the property."""
        if not isinstance(self.nominal, doa.SensorArray):
            return self.nominal
        context = Context({"offsets": self.offsets})
        moves = self._allowed(context, context.precise("offsets", self.offsets))
        positions = coordinates(self.nominal, context, centred=False) + moves
        return doa.SensorArray(positions, self.nominal)

    @entry_point
    def forward(self, R: Array, **options: Any) -> Any:
        return self._function(R, self._learnt(), **{**self._options(), **options})

    def _allowed(self, context: Context, offsets: Array) -> Array:
        return offsets


class MUSIC(_Finder):
    """`szego.doa.music`, which maps covariances (..., sensors, sensors) to `Directions`.

    Parameters
    ----------
    array : SensorArray or MeasuredArray
        As it was designed. This also fixes which directions are searched.
    sources : int
    learn_positions : bool
        Whether `offsets` (sensors, 3), each sensor's way from its designed place, are a parameter
        or a buffer. They start at 0, and weight decay draws them back there.
    **options
        For the function. Keywords of a call take their place.

    Examples
    --------
    >>> import torch
    >>> from szego import correlation, doa, nn
    >>> x = doa.simulate(doa.ula(6), torch.tensor([-0.2, 0.5]), 200, snr_db=20, seed=0)
    >>> finder = nn.MUSIC(doa.ula(6), 2, learn_positions=True)
    >>> finder(correlation.covariance(x)).azimuth.sum().backward()
    >>> finder.offsets.grad.shape
    torch.Size([6, 3])
    """

    _function = staticmethod(doa.music)


class MUSICSpectrum(_Finder):
    """`szego.doa.music_spectrum`, which maps covariances to values (..., points) on `grid`.

    Parameters
    ----------
    grid : array, (points,)
        Azimuths in radians.
    array, sources, learn_positions, **options
        As for `MUSIC`.

    Examples
    --------
    >>> import torch
    >>> from szego import doa, nn
    >>> nn.MUSICSpectrum(doa.ula(6), 2, torch.linspace(-1, 1, 41))(torch.eye(6)).shape
    torch.Size([41])
    """

    _function = staticmethod(doa.music_spectrum)

    def __init__(
        self,
        array: AnyArray,
        sources: int,
        grid: ArrayLike,
        *,
        learn_positions: bool = False,
        **options: Any,
    ) -> None:
        super().__init__(array, sources, learn_positions=learn_positions, grid=grid, **options)


class ESPRIT(_Finder):
    """`szego.doa.esprit`, which maps covariances (..., sensors, sensors) to `Directions`.

    The method needs a uniform line or grid, so only that part of `offsets` counts which keeps the
    array one: what is learnt is its spacing and how it is turned.

    Parameters
    ----------
    array, sources, learn_positions, **options
        As for `MUSIC`.

    Examples
    --------
    >>> import torch
    >>> from szego import correlation, doa, nn
    >>> x = doa.simulate(doa.ula(6), torch.tensor([-0.2, 0.5]), 200, snr_db=20, seed=0)
    >>> nn.ESPRIT(doa.ula(6), 2)(correlation.covariance(x)).azimuth.round(decimals=2)
    tensor([-0.2000,  0.5000])
    """

    _function = staticmethod(doa.esprit)

    def _allowed(self, context: Context, offsets: Array) -> Array:
        """The nearest offsets that are linear in the designed positions."""
        assert isinstance(self.nominal, doa.SensorArray)
        shape = layout(self.nominal).shape
        designed = coordinates(self.nominal, context, centred=True)
        along = designed @ context.precise("positions", shape.frame[: shape.rank]).T
        return (along / along.square().sum(0)) @ (along.T @ offsets)
