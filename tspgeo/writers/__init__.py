"""Routes as layers, and layers as files."""

from tspgeo.writers.output import check_output, write
from tspgeo.writers.protocol import WRITERS, Content, Layers, Writer

__all__ = ["WRITERS", "Content", "Layers", "Writer", "check_output", "write"]
