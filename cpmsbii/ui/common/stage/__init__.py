"""Figures that the browser moves by itself: replays, and figures that follow a slider."""
