"""Every option, declared once with its help, and checked before any work is done.

The command's flags, the Python keywords, their docstrings and the manual are all made from these
records. Nothing here loads a heavy library, so that `--help` is quick.
"""

from tspgeo.options.command import CommandOptions, PlanCommandOptions
from tspgeo.options.declaration import Declaration, declarations
from tspgeo.options.fleet import FleetOptions
from tspgeo.options.living import LivingOptions
from tspgeo.options.shared import Options

__all__ = [
    "CommandOptions",
    "Declaration",
    "FleetOptions",
    "LivingOptions",
    "Options",
    "PlanCommandOptions",
    "declarations",
]
