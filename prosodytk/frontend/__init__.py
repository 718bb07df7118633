"""Audio to spectral features, pitch and energy."""
