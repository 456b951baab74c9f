"""Compiled inner loops: serial, free of the GIL, and run side by side on different vectors.

Kernels allocate nothing. They take flat arrays from their callers and index them by offset.
"""
