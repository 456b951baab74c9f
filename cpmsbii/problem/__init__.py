"""Force fields, bases, model Hamiltonians with exact levels, and presets."""
