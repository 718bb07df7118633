"""Kaldi's files: tables, arrays, models, trees, lattices and lexicons."""
