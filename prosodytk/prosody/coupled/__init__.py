"""Accents and boundaries from coupled HMMs (Ananthakrishnan and Narayanan, 2005)."""
