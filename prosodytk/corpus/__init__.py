"""Corpus folders, and the importers that make them."""
