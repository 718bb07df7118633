"""Word networks, alignment, decoding, lattices, rescoring and tuning."""
