"""CP vectors: their solves, their projection, and what they are made of."""
