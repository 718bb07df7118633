"""Numbered jobs with a log each, on this machine or on Slurm, as Kaldi's run.pl runs them."""
