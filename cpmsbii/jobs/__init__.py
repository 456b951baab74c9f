"""Solving a problem: its defaults, the choice of its model, and the ways out of a failure."""
