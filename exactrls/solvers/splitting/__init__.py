"""Splitting a problem with symbols into cases. All of it needs SymPy, but for `case.py`."""
