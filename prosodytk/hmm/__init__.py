"""The model set: loading, editing and tying, and estimation."""
