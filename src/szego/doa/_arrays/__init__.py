"""Sensor arrays: their shape, and their response to a direction."""
