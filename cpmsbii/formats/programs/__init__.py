"""One reader a program."""
