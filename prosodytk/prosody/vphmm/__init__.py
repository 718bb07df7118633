"""Variable-parameter HMMs, whose means follow each word's prosody (Huang and colleagues, 2010)."""
