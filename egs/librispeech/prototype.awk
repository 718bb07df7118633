# Prints a left-to-right model of three states, for features of this size.
BEGIN {
  for (k = 0; k < size; k++) { zeros = zeros " 0"; ones = ones " 1" }
  print "~o <VecSize> " size " <USER>\n~h \"proto\"\n<BeginHMM> <NumStates> 5"
  for (state = 2; state <= 4; state++)
    print "<State> " state "\n<Mean> " size "\n" zeros "\n<Variance> " size "\n" ones
  print "<TransP> 5\n0 1 0 0 0\n0 0.6 0.4 0 0\n0 0 0.6 0.4 0\n0 0 0 0.7 0.3\n0 0 0 0 0\n<EndHMM>"
}
