"""What the schemes share: CP vectors, projection, correction, assignment, and what each costs."""
