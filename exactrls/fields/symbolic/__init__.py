"""The fields that need SymPy: ℚ(i), number fields and functions of symbols."""
