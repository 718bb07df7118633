"""Prosodic tags, features, detectors and scores, and the five papers' models."""
