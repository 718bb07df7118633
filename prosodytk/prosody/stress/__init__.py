"""Lexical stress as a cue in the grammar (Milone and Rubio)."""
