"""The parts of `cancel_echo`."""
