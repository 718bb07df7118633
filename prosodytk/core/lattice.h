// Word lattices as arrays of links. Every link leads to a later node, and links are sorted by their
// start. Paths run from node 0 to the last node.
#pragma once

#include "language_model.h"

namespace prosodytk {

struct Links {
  Ints start, end;
  int nodes;

  Links(Ints start, Ints end, int nodes);
  size_t size() const { return start.size(); }
};

// The best path's score from the first node to each, or with `backward` from each to the last.
// With `summed` it is the log of the sum over the paths.
std::vector<double> node_scores(const Links& links, const std::vector<double>& score, bool backward,
                                bool summed);

// A lattice with a node for each history that the language model tells apart.
struct Expansion {
  Ints node, link;  // what each is a copy of
  Ints start, end;
  Floats language;  // the n-gram's score
  Ints class_arc;   // twice the class model's arc, plus 1 if the n-gram backed off; -1 for none
};

// `word` is -1 on a link that the models do not see. `classes` may be null.
Expansion expand(const Links& links, const Ints& word, const Ints& word_class,
                 const LanguageModel& model, int start_state, const ClassModel* classes,
                 size_t most_links);

}  // namespace prosodytk
