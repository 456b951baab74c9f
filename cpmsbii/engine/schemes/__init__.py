"""One folder a scheme, each with its defaults, checks, cost, outer loop and saved state."""
