"""The queue, its worker processes, and a classroom's limits."""
