"""The table of prosodic features: named columns for each word and each syllable."""
