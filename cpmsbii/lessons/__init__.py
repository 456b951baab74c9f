"""The small calculations behind the Learn page, each quick enough to follow a slider."""
