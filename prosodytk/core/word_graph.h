// A network of words as a graph of HMMs. A word's pronunciations share their first models.
#pragma once

#include "junction_units.h"

namespace prosodytk {

struct WordNetwork {
  Ints sizes;            // how many pronunciations each place has: none for a null node
  Ints lengths, phones;  // how many phones each pronunciation has, and those end to end
  Ints link_start, link_end;  // places; -1 is the network's start or end
  Span<double> scores, link_score;  // of each pronunciation, and of each link
};

struct WordGraph : GraphArrays {
  Ints node_unit;          // among the junctions' units, or -1
  bool has_models = true;  // whether every phone inside a word has its model
};

// The marked nodes are the pronunciations' ends, in their order.
// Under cross-word context, the phones at the words' edges are added to `units`.
WordGraph join_words(const WordNetwork& network, JunctionUnits& units);

}  // namespace prosodytk
