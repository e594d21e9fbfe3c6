"""How a function's arguments are described to the adapter."""

from collections.abc import Mapping
from typing import Any

Arguments = dict[str, Any]
Cores = Mapping[str, int | tuple[int, ...]]
"""For each argument with batch axes, the number of axes after those; for a tuple, by field."""
