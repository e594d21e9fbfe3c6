"""Where the sensors are."""

import functools
import json
import math
from typing import Any, NamedTuple

from ..._backend import Array, ArrayLike, host, host_view, namespace, to_length, tracing
from ..._backend.conversion import is_foreign
from ..._call import Context, entry_point
from .survey import Layout, Vector, survey

_UNSEEN = (
    "positions that are traced, or on the meta device, cannot be read to tell the array's shape: "
    "pass SensorArray(positions, nominal=...) with an array that they lie near, such as ula(8)"
)


class SensorArray:
    """Identical omnidirectional sensors at any positions.

    Parameters
    ----------
    positions : array, (sensors, 2) or (sensors, 3)
        x, y and perhaps z, in the unit of the wavelength used with them. Lists and NumPy arrays
        are copied, and serve data of any library and device. Any other array is kept as it is, so
        that gradients reach it, and serves data of its own library and device.
    nominal : SensorArray, optional
        The same array as it was designed. It then decides, in place of `positions`, which
        directions are searched and how finely: a line that is being calibrated keeps to its half
        plane as it bends. `positions` are never read, so they may be on a GPU or under a trace.
        `esprit` and `root_music` take the sensors as evenly spaced between the outermost.

    Examples
    --------
    >>> from szego.doa import SensorArray
    >>> square = SensorArray([[0, 0], [0.5, 0], [0.5, 0.5], [0, 0.5]])
    >>> len(square), square.positions.shape
    (4, (4, 2))
    """

    def __init__(self, positions: ArrayLike, nominal: "SensorArray | None" = None) -> None:
        self._held: Array | None = None
        self._known: str | None = None
        self._nominal = None if nominal is None else with_positions(nominal, "nominal")
        if is_foreign(positions):
            self._held = _checked(positions)
            if nominal is None and host.has_values(self._held):
                self._known = _read(self._held)
        elif isinstance(positions, (list, tuple)):
            self._known = _read_numbers(positions)
        else:
            self._known = tracing.outside_graph(_UNSEEN, _read, positions)
        if nominal is not None and len(nominal) != len(self):
            raise ValueError(
                f"nominal must have as many sensors as positions ({len(self)}), got {len(nominal)}"
            )

    @property
    def positions(self) -> Array:
        """(sensors, 2 or 3)."""
        return host.to_host(_survey(self._known).rows) if self._held is None else self._held

    def __len__(self) -> int:
        return len(_survey(self._known).rows) if self._held is None else int(self._held.shape[0])

    def __repr__(self) -> str:
        nominal = "" if self._nominal is None else f", nominal={self._nominal!r}"
        return f"SensorArray({self.positions!r}{nominal})"

    def __reduce__(self) -> tuple[Any, ...]:
        return SensorArray, (self.positions, self._nominal)


@entry_point
def _checked(positions: ArrayLike) -> Array:
    given = Context({"positions": positions}).real("positions", positions)
    if given.ndim != 2 or given.shape[0] < 1 or given.shape[1] not in (2, 3):
        raise ValueError(
            f"positions must have shape (sensors, 2) or (sensors, 3), got {tuple(given.shape)}"
        )
    return given


def _read(positions: ArrayLike) -> str:
    """The positions as text, which keys a cache. `torch.compile` would make variables of floats."""
    given = _checked(positions)
    if not host.has_values(given):
        raise ValueError(_UNSEEN)
    rows = host.to_host(given).tolist()
    if not all(math.isfinite(value) for row in rows for value in row):
        raise ValueError(f"positions must be finite, got {rows}")
    return json.dumps(rows)


@tracing.constant_when_traced
def _read_numbers(positions: ArrayLike) -> str:
    return _read(positions)


class _Survey(NamedTuple):
    rows: tuple[Vector, ...]
    centred: tuple[Vector, ...]
    """Before any rounding, since the sensors may be far from the origin."""
    layout: Layout
    loose: Layout


@tracing.constant_when_traced
def _survey(known: Any) -> _Survey:
    return _cached_survey(known)


@functools.lru_cache(maxsize=256)
def _cached_survey(known: str) -> _Survey:
    positions = host.to_host(json.loads(known))
    centred = to_length(positions - namespace(positions).mean(positions, axis=0), 3)
    rows, centred_rows = (tuple(map(tuple, x.tolist())) for x in (positions, centred))
    found = survey(centred)
    return _Survey(rows, centred_rows, found, found._replace(loose=True))


def with_positions(array: object, name: str = "array") -> SensorArray:
    if not isinstance(array, SensorArray):
        raise TypeError(
            f"{name} must be a SensorArray, such as ula(8) or SensorArray(positions), "
            f"got {type(array).__name__}"
        )
    return array


def bound_positions(array: SensorArray) -> Array | None:
    """The positions if they belong to one library and device, so that a call must share those."""
    return with_positions(array)._held


def coordinates(array: SensorArray, context: Context, *, centred: bool) -> Array:
    """The positions as (sensors, 3) for a call, in double precision where the device has it."""
    if array._held is None:
        known = _survey(array._known)
        return to_length(context.precise("positions", known.centred if centred else known.rows), 3)
    positions = context.precise("positions", array._held)
    return to_length(positions - context.xp.mean(positions, axis=0) if centred else positions, 3)


def layout(array: SensorArray, *, loose: bool = False) -> Layout:
    """The layout as of now, if an optimiser may have moved the sensors and it is free to look."""
    if array._nominal is not None:
        return layout(array._nominal, loose=True)
    known, held = array._known, array._held
    if known is None or (held is not None and host_view(held) is not None):
        known = tracing.outside_graph(_UNSEEN, _read, held)
    elif held is not None:
        loose = True
    return _survey(known).loose if loose else _survey(known).layout
