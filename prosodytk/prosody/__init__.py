"""Prosodic tags, syllables, allophones and labelling."""
