"""Text, CSV, LaTeX, HTML and figures out."""
