"""Streamlit pieces: one folder a page, and those that pages share."""
