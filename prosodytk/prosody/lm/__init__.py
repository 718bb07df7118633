"""Language models of words and their tags: direct, or factored through syntax."""
