"""Many particles at once, on this machine or a Dask cluster, safe to kill and run again."""

from kndrag.batching.entry import BatchEntry
from kndrag.batching.run import batch

__all__ = ["BatchEntry", "batch"]
