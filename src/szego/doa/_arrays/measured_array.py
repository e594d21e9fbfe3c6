"""Arrays that are known by their response rather than by their sensors' positions."""

import math
from typing import Any

from ..._backend import Array, ArrayLike, as_complex, host, namespace
from ..._call import Context, checks
from ..._subspace import Table
from .angles import angles

_DEGREE = 5


class MeasuredArray:
    """The response of an array over azimuth, at one frequency and elevation.

    It stands in for a `SensorArray` in `music`, the spectra, `steering` and the beamformers, which
    then ignore `wavelength` and `elevation`. Between its azimuths the table is interpolated by
    polynomials, so these should be several to a beamwidth. A phase common to all sensors may
    differ from one azimuth to the next. If no gap in the circle is over 2.5 times the typical
    one, the table closes on itself; otherwise it covers only the sector from its least azimuth to
    its greatest.

    Parameters
    ----------
    response : array, (sensors, points)
        It is copied, and serves data of any library and device.
    azimuth : array, (points,)
        Radians, in any order.

    Examples
    --------
    >>> import numpy as np
    >>> from szego import doa
    >>> azimuth = np.radians(np.arange(0, 360, 5))
    >>> array = doa.MeasuredArray(doa.steering(doa.uca(6, 0.5), azimuth), azimuth)
    >>> a = doa.steering(doa.uca(6, 0.5), 1.0)
    >>> doa.music(a @ a.conj().T, array, 1).azimuth.round(4)
    array([1.])
    """

    def __init__(self, response: ArrayLike, azimuth: ArrayLike) -> None:
        given = as_complex(Context({"response": response}).array("response", response))
        xp = namespace(given)
        table = host.to_host(xp.real(given)) + 1j * host.to_host(xp.imag(given))
        turn = host.to_host(angles(Context({"azimuth": azimuth}), "azimuth", azimuth, turns=1))
        if table.ndim != 2 or turn.shape != table.shape[1:] or turn.size < 2 or not len(table):
            raise ValueError(
                "response and azimuth must have shapes (sensors, points) and (points,) with at "
                f"least 2 points, got {table.shape} and {turn.shape}"
            )
        table.flags.writeable = False
        self._response, self._azimuth = table, turn
        self._knots, self._coefficients, self._rate = _pieces(table.T, turn)
        self._ends = (float(self._knots[0]), float(self._knots[-1]))
        self._sensors = len(table)

    @property
    def response(self) -> Array:
        """(sensors, points)."""
        return self._response

    @property
    def azimuth(self) -> Array:
        """(points,)."""
        return self._azimuth

    def __len__(self) -> int:
        return self._sensors

    def __repr__(self) -> str:
        return f"MeasuredArray({len(self)} sensors, {self._azimuth.size} azimuths)"

    def __reduce__(self) -> tuple[Any, ...]:
        return MeasuredArray, (self._response, self._azimuth)


def sector(array: MeasuredArray) -> tuple[float, float, float]:
    """The first and last azimuth, and the most that a phase between sensors changes in a radian."""
    return *array._ends, array._rate


def table(array: MeasuredArray, context: Context, *, gain: bool = False) -> Table:
    """Responses of equal length. With `gain`, a last entry is the logarithm of the true factor."""
    coefficients = array._coefficients if gain else array._coefficients[..., :-1]
    return Table(
        context.wide("azimuth", array._knots),
        context.wide("response", coefficients),
        context.wide("response", [[array._rate]]),
    )


def measured_response(array: MeasuredArray, context: Context, name: str, azimuth: Array) -> Array:
    """(..., sources) -> (..., sensors, sources)."""
    first, last, _ = sector(array)
    pieces = table(array, context, gain=True)
    rule = f"within the measured sector, from {first:g} to {last:g}"
    checks.values(name, pieces.within(azimuth), lambda v: first - 1e-6 <= v <= last + 1e-6, rule)
    values = pieces.response(azimuth)
    return (values[..., :-1] * context.xp.exp(values[..., -1:])).mT


def _pieces(rows: Array, azimuth: Array) -> tuple[Array, Array, float]:
    """The knots, coefficients and rate of a `Table`, on the host."""
    xp = namespace(rows)
    gains = xp.sqrt(xp.mean(xp.abs(rows) ** 2, axis=1))
    if not xp.all(xp.isfinite(azimuth) & xp.isfinite(gains) & (gains > 0)):
        raise ValueError("response and azimuth must be finite, with no azimuth of zero response")
    order = xp.argsort(azimuth)
    order = order[azimuth[order] < xp.min(azimuth) + 2 * math.pi - 1e-6]  # a closing repeat
    gaps = xp.diff(azimuth[order])
    if not gaps.size or xp.min(gaps) <= 0:
        raise ValueError(f"azimuth must have no repeats, got {azimuth.tolist()}")

    intervals, lead, nodes = gaps.size, 0, azimuth[order]
    if 2 * math.pi - xp.sum(gaps) <= 2.5 * xp.median(gaps):
        intervals, lead = intervals + 1, _DEGREE // 2
        laps, place = xp.divmod(xp.arange(-lead, order.size + lead + 1), order.size)
        order = order[place]
        nodes = nodes[place] + 2 * math.pi * laps
    units = rows[order] / gains[order, None]
    gains = gains[order]
    common = xp.cumulative_sum(xp.angle(xp.vecdot(units[:-1], units[1:])), include_initial=True)
    units = units * xp.exp(-1j * common)[:, None]
    values = xp.concat([units, (xp.log(gains) + 1j * common)[:, None]], axis=1)

    size = min(_DEGREE + 1, nodes.size)
    start = lead + xp.arange(intervals)
    near = xp.clip(start - (size - 1) // 2, 0, nodes.size - size)[:, None] + xp.arange(size)
    shares = (nodes[near] - nodes[start, None]) / xp.diff(nodes)[start, None]
    coefficients = xp.linalg.solve(shares[..., None] ** xp.arange(size) + 0j, values[near])
    speeds = xp.sqrt(xp.mean(xp.abs(xp.diff(units, axis=0)) ** 2, axis=1)) / xp.diff(nodes)
    return nodes[lead : lead + intervals + 1], coefficients, math.sqrt(12) * float(xp.max(speeds))
