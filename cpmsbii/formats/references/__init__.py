"""Levels to compare with, and their labels."""
