"""The paper's scheme: blocks of filtered vectors at one rank, and one generalised eigenproblem."""
