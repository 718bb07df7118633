#include "lexical_tree.h"

#include <algorithm>
#include <cmath>

namespace prosodytk {
namespace {

constexpr int kLongScan = 64;

// The sum of two probabilities, whose logs have been multiplied by `scale`.
float add(float a, float b, float scale) {
  if (a < b) std::swap(a, b);
  return b > kLogZero && scale ? a + scale * std::log1p(std::exp((b - a) / scale)) : a;
}

}  // namespace

LexicalTree::LexicalTree(const Graph& graph, const LanguageModel& model, LexicalTreeArrays arrays,
                         int start_state, float scale)
    : LexicalTreeArrays(std::move(arrays)), graph(graph), model(model), start_state(start_state),
      scale(scale), decided(graph.nodes) {
  require(scale >= 0 && std::isfinite(scale), "the language-model scale must not be negative");
  require(start_state >= 0 && start_state < model.states, "start state out of range");
  require_range(leaf_word, 0, model.words, "word index out of range");
  require(leaf_class.size() == leaf_word.size(), "need a class per leaf");
  require(int(node_first_leaf.size()) == graph.nodes && int(node_leaves.size()) == graph.nodes,
          "need a leaf range per node");
  for (int node = 0; node < graph.nodes; ++node) {
    int first = node_first_leaf[node], count = node_leaves[node], same = 0;
    require(first >= 0 && count >= 0 && size_t(first) + count <= leaf_word.size(),
            "leaf range out of range");
    while (same < count && leaf_word[first + same] == leaf_word[first] &&
           leaf_class[first + same] == leaf_class[first])
      ++same;
    decided[node] = count && same == count;
  }
  root = int(std::max_element(node_leaves.begin(), node_leaves.end()) - node_leaves.begin());
  require(node_leaves[root] > 0, "a tree needs a leaf");
  word_leaves = Groups(leaf_word, model.words);
}

LookAhead::LookAhead(const LexicalTree& tree) : tree_(tree), unigram_ahead_(tree.graph.nodes, NAN) {}

LookAhead::Reach LookAhead::reach(int history, int node) {
  if (history) return scan(history, node);
  if (std::isnan(unigram_ahead_[node])) unigram_ahead_[node] = scan(0, node).ahead;
  return {0, 0, unigram_ahead_[node]};
}

LookAhead::Reach LookAhead::scan(int history, int node) {
  int first = tree_.node_first_leaf[node], count = tree_.node_leaves[node];
  const LeafScores& leaves = listed_leaves(history);
  auto from = std::lower_bound(leaves.begin(), leaves.end(), std::pair(first, kLogZero));
  auto to = std::lower_bound(from, leaves.end(), std::pair(first + count, kLogZero));
  uint64_t key = uint64_t(history) << 32 | unsigned(node);
  if (to - from > kLongScan)
    if (auto known = wide_ahead_.find(key); known != wide_ahead_.end())
      return {history, 0, known->second};

  float ahead = kLogZero;
  for (auto leaf = from; leaf != to; ++leaf) ahead = add(ahead, leaf->second, tree_.scale);
  if (to - from < count) {
    LanguageModel::Move backing_off = tree_.model.back_off(history);
    Reach shorter = reach(backing_off.next, node);
    shorter.backoff += tree_.scale * backing_off.score;
    if (from == to) return shorter;
    ahead = add(ahead, shorter.backoff + shorter.ahead, tree_.scale);
  }
  if (to - from > kLongScan) wide_ahead_[key] = ahead;
  return {history, 0, ahead};
}

const LookAhead::LeafScores& LookAhead::listed_leaves(int history) {
  auto [entry, is_new] = leaves_.try_emplace(history);
  if (is_new) {
    const auto [words, scores, count] = tree_.model.arcs(history);
    for (int arc = 0; arc < count; ++arc) {
      require(words[arc] >= 0 && words[arc] < tree_.model.words && std::isfinite(scores[arc]),
              "a bad n-gram");
      auto leaves = tree_.word_leaves[words[arc]];
      float share = scores[arc] - std::log(float(leaves.end() - leaves.begin()));
      for (int leaf : leaves) entry->second.emplace_back(leaf, tree_.scale * share);
    }
    std::sort(entry->second.begin(), entry->second.end());
    size_ += entry->second.size();
  }
  return entry->second;
}

}  // namespace prosodytk
