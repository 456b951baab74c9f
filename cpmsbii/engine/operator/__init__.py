"""From a force field to the operator chain that the kernels walk. NumPy only: nothing here is compiled."""
