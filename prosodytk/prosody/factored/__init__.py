"""Language models of words and prosody that factor through syntax (Chen and colleagues)."""
