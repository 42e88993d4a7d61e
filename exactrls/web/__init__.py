"""The page that runs this library in a browser."""
