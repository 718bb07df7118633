#include "shortlist.h"

#include <algorithm>

namespace prosodytk {

Shortlist::Shortlist(const LexicalTree& tree, std::vector<WordSpan> spans)
    : tree_(tree), waiting_(std::move(spans)), open_until_(tree.graph.nodes, kNever) {
  for (const WordSpan& span : waiting_) require(span.word >= 0 && span.word < tree.model.words, "word index out of range");
  std::sort(waiting_.begin(), waiting_.end(), [](auto& a, auto& b) { return a.opens > b.opens; });
  for (int node = 0; node < tree.graph.nodes; ++node)
    if (tree.parents[node] >= 0) open_until_[node] = -1;
}

const int* Shortlist::open_until(int frame) {
  for (; !waiting_.empty() && waiting_.back().opens <= frame; waiting_.pop_back()) {
    const WordSpan& span = waiting_.back();
    for (int leaf : tree_.word_leaves[span.word])
      for (int node = tree_.leaf_nodes[leaf]; tree_.parents[node] >= 0; node = tree_.parents[node])
        open_until_[node] = std::max(open_until_[node], tree_.parents[node] == tree_.root ? span.begins : span.ends);
  }
  return open_until_.data();
}

}  // namespace prosodytk
