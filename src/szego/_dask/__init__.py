"""The adapter for Dask, which is imported only once one of its arrays has been given."""

from .adapter import with_dask

__all__ = ["with_dask"]
