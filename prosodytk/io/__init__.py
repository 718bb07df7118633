"""One module per file format: bytes to plain data and back, with no algorithms."""
