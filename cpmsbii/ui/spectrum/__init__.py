"""The parts of the Spectrum page."""
