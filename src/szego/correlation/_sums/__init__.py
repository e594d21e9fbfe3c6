"""Sums of lagged products: whole, as a Gram matrix, and over Dask's chunks."""
