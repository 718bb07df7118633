"""Kaldi's front end, so that an imported model gets the features it was trained on."""
