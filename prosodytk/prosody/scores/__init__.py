"""What prosody says of a hypothesis, as named scores for the rescorer."""
