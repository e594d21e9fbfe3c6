"""Settings that come from the environment."""

import os


def from_environment(name: str, default: int) -> int:
    setting = os.environ.get(name)
    if not setting:
        return default
    if not setting.isdecimal() or int(setting) < 1:
        raise ValueError(f"{name} must be a positive integer, got {setting!r}")
    return int(setting)
