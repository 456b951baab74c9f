"""Matching to references, and error summaries."""
