#include "search_space.h"

#include <algorithm>
#include <atomic>
#include <cstring>

namespace prosodytk {
namespace {

// What is kept between utterances: by one search space, and by all of a process's together.
constexpr size_t kMostKeptBytes = 256 << 20, kMostKeptByAll = 640 << 20;
std::atomic<size_t> spaces_alive;
constexpr int kFewVariants = 2;
constexpr int kMostBypassed = 2;  // the exit of one word, and the entry of the next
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
  list_successors();
  ++spaces_alive;
}

void SearchSpace::list_successors() {
  successors_.reserve(graph_.arc_target.size());
  for (int node = 0; node < graph_.nodes; ++node) {
    first_successors_.push_back(int(successors_.size()));
    for (int arc : graph_.arcs_from[node]) add_successor(graph_.arc_target[arc], graph_.arc_weight[arc], kMostBypassed);
  }
  first_successors_.push_back(int(successors_.size()));
}

// Paths go straight past a null node of a network that only joins a few arcs to others.
void SearchSpace::add_successor(int target, float weight, int most_bypassed) {
  if (graph_.frames_after[target] == kNever) return;
  const int unit = junctions_ ? junctions_->node_unit[target] : -1;
  const Groups::Range onward = graph_.arcs_from[target];
  if (!tree_ && most_bypassed && graph_.node_hmm[target] < 0 && !graph_.node_marked[target] && unit < 0 &&
      target != graph_.nodes - 1 && onward.end() - onward.begin() <= kFewVariants) {
    for (int arc : onward) add_successor(graph_.arc_target[arc], weight + graph_.arc_weight[arc], most_bypassed - 1);
    return;
  }
  append(successors_, {target, graph_.node_hmm[target], unit, weight,
                       tree_ ? LookAhead::leaves_of(*tree_, target) : LookAhead::Leaves{}, tree_ && tree_->decided[target]});
}

SearchSpace::~SearchSpace() { --spaces_alive; }

int SearchSpace::start() {
  return find({0, graph_.node_hmm[0], tree_ ? tree_->start_state : 0, 0, 0, 0, 0, 0});
}

void SearchSpace::trim() {
  const size_t most = std::min(kMostKeptBytes, kMostKeptByAll / spaces_alive);
  if (tree_ && look_ahead_->bytes() >= most) look_ahead_.emplace(*tree_);
  size_t bytes = arcs_.size() * (sizeof(Arc) + sizeof(Key));
  if (bytes + nodes_.size() * (sizeof(Node) + sizeof(Key)) < most) return;
  nodes_.clear();
  keys_.clear();
  waiting_.clear();
  arcs_.clear();
  std::fill(table_.begin(), table_.end(), -1);
}

void SearchSpace::expand(int id) {
  const Key from = keys_[id];
  bool is_narrowed = false;
  unsorted_.clear();
  const Successor *next = successors_.data() + first_successors_[from.graph_node],
                  *last = successors_.data() + first_successors_[from.graph_node + 1];
  if (from.hmm == kFanOut) {
    add_variants(from, tree_->decided[from.graph_node], -from.prepaid);
    next = last;
  }
  for (; next != last; ++next) {
    if (from.allows && !junctions_->admits_unit(next->unit, from.allows)) continue;
    Key key = from;
    key.graph_node = next->target;
    float weight = next->weight - from.prepaid;
    key.prepaid = 0;
    if (!next->leaves.count) {
      add_arcs(key, *next, weight);
    } else if (!next->decided) {
      if (!std::exchange(is_narrowed, true))
        look_ahead_->narrow(from.history, next->target == tree_->root ? tree_->root : from.graph_node, levels_);
      LookAhead::Reach reach = look_ahead_->reach(levels_, next->leaves);
      key.backed_off |= classes_ && classes_->minds_backoff && reach.history != from.history;
      key.history = reach.history;
      key.prepaid = reach.ahead;
      add_arcs(key, *next, weight + reach.backoff);
    } else if (tree_->decided[from.graph_node]) {
      add_arcs(key, *next, weight);
    } else {
      decide_word(key, *next, weight);
    }
  }
  // Ties keep their order, so that they fall the same way whatever earlier utterances have built.
  std::sort(unsorted_.begin(), unsorted_.end(), [](const Arc& a, const Arc& b) {
    return a.weight > b.weight || (a.weight == b.weight && a.target > b.target);
  });
  nodes_[id].first_arc = int(arcs_.size());
  arcs_.insert(arcs_.end(), unsorted_.begin(), unsorted_.end());
  nodes_[id].last_arc = int(arcs_.size());
}

void SearchSpace::decide_word(Key key, const Successor& next, float weight) {
  int leaf = next.leaves.first;
  LanguageModel::Move move = tree_->model.step(key.history, tree_->leaf_word[leaf]);
  bool backed_off = key.backed_off || move.backed_off;
  key.history = move.next;
  key.backed_off = 0;
  weight += tree_->scale * move.score;
  if (!classes_) return add_arcs(key, next, weight);
  for (auto [arc, last] = classes_->arcs(key.class_state, tree_->leaf_class[leaf]); arc < last; ++arc) {
    key.class_state = classes_->arc_next[arc];
    float score = classes_->score(arc, backed_off);
    if (score > kLogZero) add_arcs(key, next, weight + tree_->scale * score);
  }
}

// An arc to each model that the graph node can take in this context.
void SearchSpace::add_arcs(Key key, const Successor& next, float weight) {
  key.hmm = next.hmm;
  const int unit = next.unit;
  if (unit < 0) {
    if (key.allows && next.decided)
      key.prepaid = next_word(look_ahead_->first_steps(key.history), key.allows);
    return add_arc(key, weight);
  }
  auto [first, last] = junctions_->variants(unit, key.left);
  if (!tree_ || last - first <= kFewVariants) return add_variants(key, next.decided, weight);
  key.hmm = kFanOut;
  key.allows = 0;
  add_arc(key, weight);
}

void SearchSpace::add_variants(Key key, bool decided, float weight) {
  const Junctions& j = *junctions_;
  const int left = key.left, unit = j.node_unit[key.graph_node];
  if (j.unit_gives[unit] >= 0) key.left = j.unit_gives[unit];
  const Floats* first_steps = nullptr;
  const float prepaid = key.prepaid;
  for (auto [v, last] = j.variants(unit, left); v < last; ++v) {
    key.hmm = j.variant_hmm[v];
    key.allows = j.variant_allows[v];
    key.prepaid = prepaid;
    if (key.allows && decided) {
      if (!first_steps) first_steps = &look_ahead_->first_steps(key.history);
      key.prepaid = next_word(*first_steps, key.allows);
    }
    add_arc(key, weight);
  }
}

// How much worse the best next word is, for having to begin with one of a set of contexts.
float SearchSpace::next_word(const Floats& first_steps, int allows) {
  if (int(admitted_.size()) <= allows) admitted_.resize(allows + 1);
  Ints& admitted = admitted_[allows];
  if (admitted.empty()) {
    const int* arcs = graph_.arcs_from[tree_->root].begin();
    for (size_t step = 0; step < first_steps.size(); ++step)
      if (junctions_->admits(graph_.arc_target[arcs[step]], allows)) admitted.push_back(int(step));
  }
  float best = kLogZero;
  for (int step : admitted) best = std::max(best, first_steps[step]);
  return best > kLogZero ? best : 0;
}

void SearchSpace::add_arc(Key key, float weight) {
  int state = key.hmm < 0 ? key.hmm : graph_.models.entry_states[key.hmm];
  append(waiting_, key);
  append(unsorted_, {-int(waiting_.size()), weight + key.prepaid, state, key.graph_node});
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
    append(nodes_, {-1, -1, key.hmm, graph_.level[node], node, graph_.node_marked[node] != 0,
                      uint32_t(hash_of(key, 0) >> 32), -1, -1});
    append(keys_, key);
  }
  return id;
}

uint64_t SearchSpace::hash_of(const Key& key, int class_state) {
  uint64_t hash = 0;
  for (int part : {key.graph_node, key.hmm, key.history, class_state, key.left, key.allows})
    hash = (hash + unsigned(part)) * 0x9e3779b97f4a7c15;
  return hash;
}

int& SearchSpace::place(const Key& key) {
  for (size_t at = hash_of(key, key.class_state) >> 32;; ++at) {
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
