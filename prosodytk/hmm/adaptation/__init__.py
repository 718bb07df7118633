"""Linear transforms of models and features: HTK's MLLR and CMLLR, Kaldi's LDA, MLLT and fMLLR."""
