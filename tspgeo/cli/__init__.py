"""The `tspgeo` command: options in, files and a summary out."""

from tspgeo.cli.app import main

__all__ = ["main"]
