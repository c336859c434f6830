"""A problem as kernels read it: its tables, and how they are filled."""
