"""Detectors of accents and boundaries, behind one interface."""
