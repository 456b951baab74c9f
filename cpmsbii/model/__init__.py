"""From a force field to the system that the engine solves, and what is known of its holes and its errors."""
