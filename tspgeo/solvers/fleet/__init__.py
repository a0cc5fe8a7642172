"""Share stops among vehicles. Arrays go in and come out; importing this does not load numba."""

from tspgeo.solvers.fleet.problem import (
    ANYWHERE,
    BREAK,
    END,
    RELOAD,
    START,
    TOLERANCE,
    Break,
    FleetProblem,
    FleetSolution,
    Profile,
    Vehicles,
    break_table,
    check_fleet_size,
)
from tspgeo.solvers.fleet.solve import compile_fleet, default_seconds, solve_fleet
from tspgeo.solvers.fleet.timetable import Timetable, timetable

__all__ = [
    "ANYWHERE",
    "BREAK",
    "END",
    "RELOAD",
    "START",
    "TOLERANCE",
    "Break",
    "FleetProblem",
    "FleetSolution",
    "Profile",
    "Timetable",
    "Vehicles",
    "break_table",
    "check_fleet_size",
    "compile_fleet",
    "default_seconds",
    "solve_fleet",
    "timetable",
]
