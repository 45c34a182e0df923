"""Which kernels there are, and how they are compiled ahead of time and kept."""
