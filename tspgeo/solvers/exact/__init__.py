"""Prove a tour shortest, by branch and cut. Nothing here waits for the compiler."""

from tspgeo.solvers.exact.tree import MAX_STOPS, Proof, prove

__all__ = ["MAX_STOPS", "Proof", "prove"]
