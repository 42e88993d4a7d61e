"""Worked steps and exercises."""
