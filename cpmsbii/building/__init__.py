"""From a molecule to its force field, by electronic structure."""
