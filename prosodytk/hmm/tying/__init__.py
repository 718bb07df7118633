"""Clustering states and models so that they can be tied: by decision trees, or by distance."""
