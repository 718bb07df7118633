"""Other people's corpora, made into corpus folders."""
