"""The release, apart from `kndrag/__init__.py` so that any layer can import it."""

__version__ = "0.3.0"
