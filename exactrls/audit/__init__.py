"""Judging a floating-point answer against the exact one. docs/auditing.md has the reasoning."""
