"""From a recording and its transcript to labelled words, with one packaged model: PLabel."""
