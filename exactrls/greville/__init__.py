"""Staub and Steinmann's paper, in its notation, for any field.

A is n×m of rank r, and A = BC. A row of A is Γ*, so Γ is a column. Wherever the paper
transposes, we take the conjugate transpose, `.H`. Start with `rank_greville.py`.
"""
