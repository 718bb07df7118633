#include "lexical_tree.h"

#include <algorithm>
#include <cmath>
#include <cstring>

namespace prosodytk {
namespace {

// Differences of sums lose what is smaller. The look-ahead is paid back, so it need not be exact.
constexpr double kLeastAhead = 1e-15, kMostAhead = 1e15;

// A word's probability is shared among its leaves.
float leaf_probability(float score, Groups::Range leaves) {
  require(std::isfinite(score), "n-gram scores must be finite");
  return std::exp(std::min(score, 0.f)) / float(leaves.end() - leaves.begin());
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
  leaf_nodes.assign(leaf_word.size(), root);
  parents.assign(graph.nodes, -1);
  for (size_t arc = 0; arc < graph.arc_source.size(); ++arc) {
    const int source = graph.arc_source[arc], target = graph.arc_target[arc];
    if (!node_leaves[target] || target == root || source >= target) continue;
    parents[target] = source;
    if (graph.node_marked[target]) leaf_nodes[node_first_leaf[target]] = target;
  }
  word_leaves = Groups(leaf_word, model.words);
  const float* unigrams = model.arcs(0).scores;
  unigram_sums.push_back(0);
  for (int word : leaf_word)
    unigram_sums.push_back(unigram_sums.back() + leaf_probability(unigrams[word], word_leaves[word]));
}

LookAhead::History& LookAhead::listed(int state) {
  if (auto known = histories_.find(state); known != histories_.end()) return known->second;
  LanguageModel::Move backing_off = tree_.model.back_off(state);
  History history{state, backing_off.next ? &listed(backing_off.next) : nullptr,
                  tree_.scale * backing_off.score,
                  std::min<double>(std::exp(backing_off.score), kMostAhead), {}, {}, {}};
  const auto [words, scores, count] = tree_.model.arcs(state);
  sorting_.clear();
  for (int arc = 0; arc < count; ++arc) {
    require(words[arc] >= 0 && words[arc] < tree_.model.words, "word index out of range");
    Groups::Range leaves = tree_.word_leaves[words[arc]];
    float probability = leaf_probability(scores[arc], leaves);
    uint32_t bits;
    std::memcpy(&bits, &probability, sizeof bits);
    for (int leaf : leaves) sorting_.push_back(uint64_t(leaf) << 32 | bits);
  }
  std::sort(sorting_.begin(), sorting_.end());
  history.leaves.resize(sorting_.size());
  history.sums.resize(sorting_.size() + 1);
  for (size_t at = 0; at < sorting_.size(); ++at) {
    uint32_t bits = uint32_t(sorting_[at]);
    float probability;
    std::memcpy(&probability, &bits, sizeof bits);
    history.leaves[at] = int(sorting_[at] >> 32);
    history.sums[at + 1] = history.sums[at] + probability;
  }
  bytes_ += 2 * sizeof history + sorting_.size() * (sizeof(int) + sizeof(double));
  return histories_.emplace(state, std::move(history)).first->second;
}

void LookAhead::narrow(int state, int node, Levels& levels) {
  int first = tree_.node_first_leaf[node], count = tree_.node_leaves[node];
  levels.clear();
  for (const History* history = state ? &listed(state) : nullptr; history; history = history->shorter) {
    const int *from = history->leaves.data(), *to = from + history->leaves.size();
    if (count && node != tree_.root) {
      from = std::lower_bound(from, to, first);
      to = std::lower_bound(from, from + std::min<ptrdiff_t>(to - from, count), first + count);
    }
    levels.push_back({history, from, to});
  }
}

LookAhead::Leaves LookAhead::leaves_of(const LexicalTree& tree, int node) {
  const int first = tree.node_first_leaf[node], count = tree.node_leaves[node];
  return {first, count, float(tree.unigram_sums[first + count] - tree.unigram_sums[first])};
}

LookAhead::Reach LookAhead::reach(const Levels& levels, Leaves leaves) const {
  const auto [first, count, unigram] = leaves;
  Reach reach{0, 0, 0};
  double total = 0, factor = 1;
  for (auto [history, from, to] : levels) {
    from = std::lower_bound(from, to, first);
    to = std::lower_bound(from, from + std::min<ptrdiff_t>(to - from, count), first + count);
    if (from == to && !reach.history) {
      reach.backoff += history->backoff;
      continue;
    }
    if (!reach.history) reach.history = history->state;
    const double* sums = &history->sums[from - history->leaves.data()];
    total += factor * (sums[to - from] - sums[0]);
    factor *= to - from < count ? history->backoff_factor : 0;
    if (!factor) break;
  }
  total += factor * unigram;
  reach.ahead = tree_.scale * std::log(float(std::clamp(total, kLeastAhead, kMostAhead)));
  return reach;
}

const Floats& LookAhead::first_steps(int state) {
  Floats& steps = (state ? listed(state) : histories_[0]).first_steps;
  if (!steps.empty()) return steps;
  narrow(state, tree_.root, at_root_);
  auto score = [&](int node) {
    Reach own = reach(at_root_, leaves_of(tree_, node));
    return own.backoff + own.ahead;
  };
  const float any = score(tree_.root);
  Groups::Range arcs = tree_.graph.arcs_from[tree_.root];
  steps.reserve(arcs.end() - arcs.begin());
  for (int arc : arcs) {
    int node = tree_.graph.arc_target[arc];
    steps.push_back(tree_.node_leaves[node] ? score(node) - any : kLogZero);
  }
  bytes_ += steps.size() * sizeof(float);
  return steps;
}

}  // namespace prosodytk
