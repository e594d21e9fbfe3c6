"""What the filters share: checking a call, carrying a state, and the guards on their input."""
