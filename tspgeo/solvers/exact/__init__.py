"""Prove a tour shortest, by branch and cut. Nothing here waits for the compiler."""

from tspgeo.solvers.exact.tree import Proof, prove

__all__ = ["Proof", "prove"]
