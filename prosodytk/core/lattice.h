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

// The best score from the first node to each, or with `backward` from each to the last.
std::vector<double> best_scores(const Links& links, const std::vector<double>& score, bool backward);

// A lattice with a node for each history that the language model tells apart.
struct Expansion {
  Ints node, link;  // what each is a copy of
  Ints start, end;
  Floats language;
};

// `word` is -1 on a link that the models do not see. `classes` may be null.
Expansion expand(const Links& links, const Ints& word, const Ints& word_class,
                 const LanguageModel& model, int start_state, const ClassModel* classes,
                 size_t most_links);

}  // namespace prosodytk
