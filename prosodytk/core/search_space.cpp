#include "search_space.h"

#include <algorithm>
#include <atomic>
#include <cstring>

namespace prosodytk {
namespace {

// What is kept between utterances: by one search space, and by all of a process's together.
constexpr size_t kMostKeptBytes = 256 << 20, kMostKeptByAll = 640 << 20;
std::atomic<size_t> spaces_alive;
constexpr size_t kFirstTableSize = 1 << 10;

}  // namespace

SearchSpace::SearchSpace(Sources sources)
    : graph_(sources.graph), junctions_(sources.junctions), tree_(sources.tree),
      classes_(sources.classes), table_(kFirstTableSize, -1) {
  require(!tree_ || &tree_->graph == &graph_, "the tree belongs to another graph");
  require(!junctions_ || &junctions_->graph == &graph_, "the contexts belong to another graph");
  require(!classes_ || tree_, "a class model needs a tree");
  if (classes_) require_range(tree_->leaf_class, 0, classes_->classes, "class out of range");
  if (tree_) look_ahead_.emplace(*tree_);
  ++spaces_alive;
}

SearchSpace::~SearchSpace() { --spaces_alive; }

int SearchSpace::start() {
  return find({0, graph_.node_hmm[0], tree_ ? tree_->start_state : 0, 0, 0, 0, 0, 0});
}

void SearchSpace::trim() {
  size_t bytes = arcs_.size() * sizeof(Arc) + nodes_.size() * (sizeof(Node) + sizeof(Key));
  bytes += tree_ ? 8 * look_ahead_->size() : 0;
  if (bytes < std::min(kMostKeptBytes, kMostKeptByAll / spaces_alive)) return;
  nodes_.clear();
  keys_.clear();
  next_words_.clear();
  arcs_.clear();
  std::fill(table_.begin(), table_.end(), -1);
  if (tree_) look_ahead_.emplace(*tree_);
}

void SearchSpace::expand(int id) {
  const Key from = keys_[id];
  size_t first = arcs_.size();
  for (int graph_arc : graph_.arcs_from[from.graph_node]) {
    int target = graph_.arc_target[graph_arc];
    if (graph_.frames_after[target] == kNever) continue;
    if (junctions_ && !junctions_->admits(target, from.allows)) continue;
    Key key = from;
    key.graph_node = target;
    float weight = graph_.arc_weight[graph_arc] - from.prepaid;
    key.prepaid = 0;
    if (!tree_ || !tree_->node_leaves[target]) {
      add_arcs(key, weight);
    } else if (!tree_->decided[target]) {
      LookAhead::Reach reach = look_ahead_->reach(from.history, target);
      key.backed_off |= classes_ && classes_->minds_backoff && reach.history != from.history;
      key.history = reach.history;
      key.prepaid = reach.ahead;
      add_arcs(key, weight + reach.backoff);
    } else if (tree_->decided[from.graph_node]) {
      add_arcs(key, weight);
    } else {
      decide_word(key, weight);
    }
  }
  // Stable, so that ties fall the same way whatever earlier utterances have built.
  if (arcs_.size() > first + 1)
    std::stable_sort(arcs_.begin() + first, arcs_.end(),
                     [](const Arc& a, const Arc& b) { return a.weight > b.weight; });
  nodes_[id].first_arc = int(first);
  nodes_[id].last_arc = int(arcs_.size());
}

void SearchSpace::decide_word(Key key, float weight) {
  int leaf = tree_->node_first_leaf[key.graph_node];
  LanguageModel::Move move = tree_->model.step(key.history, tree_->leaf_word[leaf]);
  bool backed_off = key.backed_off || move.backed_off;
  key.history = move.next;
  key.backed_off = 0;
  weight += tree_->scale * move.score;
  if (!classes_) return add_arcs(key, weight);
  for (auto [arc, last] = classes_->arcs(key.class_state, tree_->leaf_class[leaf]); arc < last; ++arc) {
    key.class_state = classes_->arc_next[arc];
    float score = classes_->score(arc, backed_off);
    if (score > kLogZero) add_arcs(key, weight + tree_->scale * score);
  }
}

// An arc to each model that the graph node can take in this context.
void SearchSpace::add_arcs(Key key, float weight) {
  key.hmm = graph_.node_hmm[key.graph_node];
  int unit = junctions_ ? junctions_->node_unit[key.graph_node] : -1;
  if (unit < 0) return add_arc(key, weight);
  const Junctions& j = *junctions_;
  const int left = key.left;
  if (j.unit_gives[unit] >= 0) key.left = j.unit_gives[unit];
  for (int v = j.unit_offsets[unit]; v < j.unit_offsets[unit + 1]; ++v) {
    if (j.variant_left[v] >= 0 && j.variant_left[v] != left) continue;
    key.hmm = j.variant_hmm[v];
    key.allows = j.variant_allows[v];
    add_arc(key, weight);
  }
}

// How much worse the best next word is, for having to begin with one of a set of contexts.
float SearchSpace::next_word(int history, int allows) {
  uint64_t key = uint64_t(history) << 32 | unsigned(allows);
  auto [entry, is_new] = next_words_.try_emplace(key, kLogZero);
  if (!is_new) return entry->second;
  auto best = [&](int node) {
    LookAhead::Reach reach = look_ahead_->reach(history, node);
    return reach.backoff + reach.ahead;
  };
  for (int arc : graph_.arcs_from[tree_->root]) {
    int node = graph_.arc_target[arc];
    if (tree_->node_leaves[node] && junctions_->admits(node, allows))
      entry->second = std::max(entry->second, best(node));
  }
  return entry->second = entry->second > kLogZero ? entry->second - best(tree_->root) : 0;
}

void SearchSpace::add_arc(Key key, float weight) {
  if (key.allows && tree_ && tree_->decided[key.graph_node])
    key.prepaid = next_word(key.history, key.allows);
  int state = -1;
  if (key.hmm >= 0) {
    const Topology& topology = graph_.models.topology(key.hmm);
    if (is_short_chain(topology) && !topology.is_tee()) state = graph_.models.states_of(key.hmm)[0];
  }
  arcs_.push_back({find(key), weight + key.prepaid, state});
}

int SearchSpace::find(const Key& key) {
  if (2 * keys_.size() > table_.size()) {
    table_.assign(4 * table_.size(), -1);
    for (size_t id = 0; id < keys_.size(); ++id) place(keys_[id]) = int(id);
  }
  int& id = place(key);
  if (id < 0) {
    id = int(nodes_.size());
    int node = key.graph_node;
    nodes_.push_back({-1, -1, key.hmm, graph_.level[node], node, graph_.node_marked[node] != 0, -1, -1});
    keys_.push_back(key);
  }
  return id;
}

int& SearchSpace::place(const Key& key) {
  uint64_t hash = 0;
  for (int part : {key.graph_node, key.hmm, key.history, key.class_state, key.left, key.allows})
    hash = (hash + unsigned(part)) * 0x9e3779b97f4a7c15;
  for (size_t at = hash >> 32;; ++at) {
    int& id = table_[at & (table_.size() - 1)];
    if (id < 0 || !std::memcmp(&keys_[id], &key, offsetof(Key, prepaid))) return id;
  }
}

float SearchSpace::language(int before, int word_end) const {
  const Key& to = keys_[word_end];
  if (!tree_ || !tree_->node_leaves[to.graph_node]) return 0;
  const Key& from = keys_[before];
  int leaf = tree_->node_first_leaf[to.graph_node];
  LanguageModel::Move move = tree_->model.step(from.history, tree_->leaf_word[leaf]);
  if (!classes_) return move.score;
  float best = kLogZero;
  for (auto [arc, last] = classes_->arcs(from.class_state, tree_->leaf_class[leaf]); arc < last; ++arc)
    if (classes_->arc_next[arc] == to.class_state)
      best = std::max(best, classes_->score(arc, move.backed_off));
  return move.score + best;
}

}  // namespace prosodytk
