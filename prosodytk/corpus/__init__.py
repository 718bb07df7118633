"""Corpus folders, lexicons, transcripts and text."""
