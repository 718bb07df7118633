"""Word networks, alignment, decoding and scoring."""
