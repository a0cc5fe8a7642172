"""The shortest trip through a layer of places."""

__version__ = "0.1.0"
