"""Sensors on a grid."""

from .._call import checks, require_memory
from ._arrays.sensor_array import SensorArray


def ura(rows: int, columns: int, spacing: float = 0.5) -> SensorArray:
    """A uniform rectangular array in the xy plane: `rows` copies of a `ula`, stepping along +x.

    Parameters
    ----------
    rows, columns : int
    spacing : float
        Between neighbours each way, in the unit of the wavelength used with it.

    Returns
    -------
    SensorArray
        With positions (rows * columns, 3), row after row.

    Examples
    --------
    >>> from szego.doa import ura
    >>> ura(2, 3).positions[4]
    array([0.5, 0.5, 0. ])
    """
    rows, columns = checks.count("rows", rows), checks.count("columns", columns)
    step = checks.positive("spacing", spacing)
    require_memory(200 * rows * columns, sensors=rows * columns)  # what the survey takes
    return SensorArray([[i * step, j * step, 0.0] for i in range(rows) for j in range(columns)])
