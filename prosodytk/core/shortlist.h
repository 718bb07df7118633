// The words that a first pass has left for a second, and when. The rest of the tree stays closed.
#pragma once

#include "lexical_tree.h"

namespace prosodytk {

struct WordSpan {
  int word;                 // of the n-gram model
  int opens, begins, ends;  // its first frame is from `opens` to `begins`, and its last up to `ends`
};

class Shortlist {
 public:
  Shortlist(const LexicalTree& tree, std::vector<WordSpan> spans);

  // For each node of the graph, the last frame at which a path may enter it. Frames come in order.
  const int* open_until(int frame);

 private:
  const LexicalTree& tree_;
  std::vector<WordSpan> waiting_;  // the next to open is last
  Ints open_until_;
};

}  // namespace prosodytk
