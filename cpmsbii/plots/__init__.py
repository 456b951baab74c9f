"""Snapshots and references in, Plotly figures out."""
