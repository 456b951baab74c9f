"""Whether a computed state is a level of the molecule, or belongs to a hole in its polynomial."""
