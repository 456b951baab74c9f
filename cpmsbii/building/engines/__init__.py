"""The programs that compute electronic structure. Each is loaded on first use."""

from cpmsbii.building.engines.choice import missing_engine

__all__ = ["missing_engine"]
