"""Atoms and their masses, normal modes, and symmetry."""
