"""Rotation, dipoles, geometry and species, from the files of the programs that compute them."""
