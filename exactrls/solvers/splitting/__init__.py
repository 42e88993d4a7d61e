"""Splitting a problem with symbols into cases. A problem with none does not load SymPy."""
