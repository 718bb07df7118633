"""How long phones and pauses last, given the words: the duration and pause models."""
