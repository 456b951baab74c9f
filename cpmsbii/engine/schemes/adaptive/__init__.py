"""The adaptive scheme: deflated solves up a ladder of ranks, with a residual correction."""
