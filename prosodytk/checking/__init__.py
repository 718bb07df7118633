"""Recognising and validating files, each alone and against each other."""
