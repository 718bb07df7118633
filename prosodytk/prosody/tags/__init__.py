"""Tag schemes, syllables and prosodic allophones."""
