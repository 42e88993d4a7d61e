"""Proving each answer before it is returned, and writing the proof down."""
