"""Rows of cells with a header: finding the layout, and reading numbers as people write them."""
