"""The recursive model, and its file."""
