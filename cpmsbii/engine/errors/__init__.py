"""How far the levels are from exact: the correction, its error bars, the basis, and a tolerance."""
