#include "search_space.h"

#include <algorithm>

namespace prosodytk {
namespace {

constexpr size_t kMostKeptArcs = 8'000'000;

uint64_t key(int history, int graph_node) { return uint64_t(history) << 32 | unsigned(graph_node); }

}  // namespace

LexicalTree::LexicalTree(const Graph& graph, const LanguageModel& model, LexicalTreeArrays arrays,
                         int start_state, float scale)
    : LexicalTreeArrays(std::move(arrays)), graph(graph), model(model), start_state(start_state),
      scale(scale) {
  require(scale >= 0 && std::isfinite(scale), "the language-model scale must not be negative");
  require(start_state >= 0 && start_state < model.states, "start state out of range");
  require_range(leaf_word, 0, model.words, "word index out of range");
  require(int(node_first_leaf.size()) == graph.nodes && int(node_leaves.size()) == graph.nodes,
          "need a leaf range per node");
  for (int node = 0; node < graph.nodes; ++node)
    require(node_first_leaf[node] >= 0 && node_leaves[node] >= 0 &&
                size_t(node_first_leaf[node]) + node_leaves[node] <= leaf_word.size(),
            "leaf range out of range");
  word_leaves = Groups(leaf_word, model.words);
}

SearchSpace::Arc SearchSpace::start() { return enter(tree_ ? tree_->start_state : 0, 0); }

void SearchSpace::trim() {
  if (arcs_.size() < kMostKeptArcs) return;
  nodes_.clear();
  arcs_.clear();
  ids_.clear();
  leaves_.clear();
}

void SearchSpace::expand(int id) {
  int from = nodes_[id].graph_node, history = nodes_[id].history;
  float prepaid = nodes_[id].lookahead;
  if (tree_ && tree_->node_leaves[from] && graph_.node_marked[from]) {
    history = tree_->model.step(history, tree_->leaf_word[tree_->node_first_leaf[from]]).second;
    prepaid = 0;  // at a word's end the look-ahead is the word's true score
  }
  size_t first = arcs_.size();
  for (int graph_arc : graph_.arcs_from[from]) {
    int target = graph_.arc_target[graph_arc];
    if (graph_.frames_after[target] == kNever) continue;
    Arc arc = enter(history, target);
    arcs_.push_back({arc.target, (arc.weight - prepaid) + graph_.arc_weight[graph_arc]});
  }
  // Stable, so that ties fall the same way whatever earlier utterances have built.
  std::stable_sort(arcs_.begin() + first, arcs_.end(),
                   [](const Arc& a, const Arc& b) { return a.weight > b.weight; });
  nodes_[id].first_arc = int(first);
  nodes_[id].last_arc = int(arcs_.size());
}

// The search node that a path with this history joins, and the back-off and look-ahead it pays.
SearchSpace::Arc SearchSpace::enter(int history, int graph_node) {
  auto known = ids_.find(key(history, graph_node));
  if (known != ids_.end()) return {known->second, nodes_[known->second].lookahead};
  if (!tree_ || !tree_->node_leaves[graph_node]) return {add(history, graph_node, 0), 0};

  int first = tree_->node_first_leaf[graph_node], last = first + tree_->node_leaves[graph_node];
  const LeafScores& leaves = explicit_leaves(history);
  auto leaf = std::lower_bound(leaves.begin(), leaves.end(), std::pair(first, kLogZero));
  float best = kLogZero;
  int listed = 0;
  for (; leaf != leaves.end() && leaf->first < last; ++leaf, ++listed)
    best = std::max(best, leaf->second);
  if (listed < last - first) {
    Arc shorter = enter(tree_->model.backoff_state[history], graph_node);
    shorter.weight += tree_->scale * tree_->model.backoff_weight[history];
    if (!listed) return shorter;
    best = std::max(best, shorter.weight);
  }
  return {add(history, graph_node, best), best};
}

int SearchSpace::add(int history, int graph_node, float lookahead) {
  nodes_.push_back({-1, graph_.node_hmm[graph_node], graph_.level[graph_node], graph_node, history,
                    lookahead, -1, -1});
  return ids_[key(history, graph_node)] = int(nodes_.size()) - 1;
}

const SearchSpace::LeafScores& SearchSpace::explicit_leaves(int history) {
  auto [entry, is_new] = leaves_.try_emplace(history);
  if (is_new) {
    const LanguageModel& model = tree_->model;
    for (int arc = model.arc_offsets[history]; arc < model.arc_offsets[history + 1]; ++arc)
      for (int leaf : tree_->word_leaves[model.arc_word[arc]])
        entry->second.emplace_back(leaf, tree_->scale * model.arc_score[arc]);
    std::sort(entry->second.begin(), entry->second.end());
  }
  return entry->second;
}

}  // namespace prosodytk
