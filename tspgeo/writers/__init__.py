"""Routes as layers, and layers as files."""

from tspgeo.writers.output import STDOUT, check_output, write, write_draft
from tspgeo.writers.protocol import WRITERS, Content, Layers, Writer

__all__ = [
    "STDOUT",
    "WRITERS",
    "Content",
    "Layers",
    "Writer",
    "check_output",
    "write",
    "write_draft",
]
