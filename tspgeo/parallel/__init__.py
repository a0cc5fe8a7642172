"""Solve the problems of many groups: in this process, on the local cores or on an executor."""

from tspgeo.parallel.dispatch import LOCAL, Workers, solve_all

__all__ = ["LOCAL", "Workers", "solve_all"]
