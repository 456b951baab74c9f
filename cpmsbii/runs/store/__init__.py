"""What is kept on disk: everything with a format version."""
