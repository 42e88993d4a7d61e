"""One number or expression as text: our own parser, and writing at any size."""
