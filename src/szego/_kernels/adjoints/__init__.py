"""Compiled twins of adjoints. Each takes the inputs, the results and the gradients by those."""
