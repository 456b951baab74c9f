"""What leaves the program for a paper or another program: LaTeX, the method, the report, JCAMP-DX."""
