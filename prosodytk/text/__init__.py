"""Transcripts as people write them, normalisation, lexicons and parts of speech."""
