"""The parts of the Molecule page."""
