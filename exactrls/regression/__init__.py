"""Regression on named columns."""
