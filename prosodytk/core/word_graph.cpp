#include "word_graph.h"

#include <deque>
#include <numeric>

namespace prosodytk {
namespace {

constexpr InContext kClosed{0, -1, 0};  // stands for a node that is no open phone

class Builder {
 public:
  Builder(const WordNetwork& network, JunctionUnits& units)
      : network_(network), units_(units), contexts_(units.contexts),
        phones_(contexts_.neighbours(network.phones, network.lengths,
                                     contexts_.rules.cross_word ? kOpen : kNoContext)) {}

  WordGraph build() {
    add_node();
    Ints firsts;  // of each place
    for (int size : network_.sizes) {
      firsts.push_back(nodes());
      add_word(size);
    }
    firsts.push_back(add_node());
    for (size_t link = 0; link < network_.link_score.size; ++link) {
      const int end = network_.link_end[link];
      add_arc(firsts[network_.link_start[link] + 1] - 1, end < 0 ? firsts.back() : firsts[end],
              network_.link_score[link]);
    }
    graph_.node_unit.assign(nodes(), -1);
    if (contexts_.rules.cross_word) add_units();
    return std::move(graph_);
  }

 private:
  int nodes() const { return int(open_.size()); }

  int add_node(int after = -1, double weight = 0) {
    if (after >= 0) add_arc(after, nodes(), weight);
    graph_.node_hmm.push_back(-1);
    graph_.node_marked.push_back(0);
    open_.push_back(kClosed);
    parents_.push_back(after);
    return nodes() - 1;
  }

  void add_arc(int source, int target, double weight) {
    graph_.arc_source.push_back(source);
    graph_.arc_target.push_back(target);
    graph_.arc_weight.push_back(float(std::clamp(weight, -1e20, 1e20)));
  }

  // An earlier pronunciation may have made the node already.
  int add_phone(int after, InContext phone) {
    const bool is_open = contexts_.is_open(phone);
    const int hmm = is_open ? -1 : contexts_.model(phone);
    const InContext open = is_open ? phone : kClosed;
    graph_.has_models &= is_open || hmm >= 0;
    for (int node = after + 1; after >= 0 && node < nodes(); ++node)
      if (parents_[node] == after && !graph_.node_marked[node] && graph_.node_hmm[node] == hmm &&
          open_[node] == open)
        return node;
    const int node = add_node(after);
    graph_.node_hmm[node] = hmm;
    open_[node] = open;
    return node;
  }

  // Paths enter a word at its first node and leave it at its last.
  void add_word(int size) {
    const int entry = size != 1 || !network_.lengths[pronunciation_] ? add_node() : -1;
    Ints ends;
    for (int last = pronunciation_ + size; pronunciation_ < last; ++pronunciation_) {
      int node = entry;
      for (int count = network_.lengths[pronunciation_]; count--;) node = add_phone(node, phones_[phone_++]);
      ends.push_back(add_node(node, network_.scores[pronunciation_]));
      graph_.node_marked.back() = 1;
    }
    if (size < 2) return;
    const int exit = add_node();
    for (int end : ends) add_arc(end, exit, 0);
  }

  // The contexts that arrive at each node along these arcs, sorted. An open phone gives its own
  // context if it is open on `side`, the node `edge` gives none, and other nodes pass them on.
  std::vector<Ints> arriving(const Ints& sources, const Ints& targets, int InContext::*side, int edge) const {
    const Groups arcs(sources, nodes());
    std::vector<Ints> arrived(nodes());
    std::vector<bool> is_waiting(nodes());
    std::deque<int> waiting{edge};
    for (int node = 0; node < nodes(); ++node)
      if (open_[node].*side == kOpen) waiting.push_back(node);
    Ints given, merged;
    for (; !waiting.empty(); waiting.pop_front()) {
      const int node = waiting.front();
      is_waiting[node] = false;
      if (open_[node].phone >= 0)
        given = {contexts_.context_of(open_[node].phone)};
      else if (node == edge)
        given = {kNoContext};
      else
        given = arrived[node];
      for (int arc : arcs[node]) {
        const int target = targets[arc];
        Ints& known = arrived[target];
        if (std::includes(known.begin(), known.end(), given.begin(), given.end())) continue;
        merged.clear();
        std::set_union(known.begin(), known.end(), given.begin(), given.end(), std::back_inserter(merged));
        known = merged;
        if (open_[target].phone >= 0 || is_waiting[target]) continue;
        is_waiting[target] = true;
        waiting.push_back(target);
      }
    }
    return arrived;
  }

  void add_units() {
    const int last = nodes() - 1;
    const std::vector<Ints> lefts = arriving(graph_.arc_source, graph_.arc_target, &InContext::right, 0),
                            rights = arriving(graph_.arc_target, graph_.arc_source, &InContext::left, last);
    std::map<Ints, int> known;
    Ints key;
    for (int node = 0; node < last; ++node) {
      const InContext phone = open_[node];
      if (phone.phone < 0) continue;
      key = {phone.left, phone.phone, phone.right};
      if (phone.left == kOpen) key.insert(key.end(), lefts[node].begin(), lefts[node].end());
      key.push_back(-1);
      if (phone.right == kOpen) key.insert(key.end(), rights[node].begin(), rights[node].end());
      auto [found, is_new] = known.try_emplace(key);
      if (is_new) found->second = units_.add_phone(phone, lefts[node], rights[node]);
      graph_.node_unit[node] = found->second;
      graph_.node_hmm[node] = units_.quickest[found->second];
    }
    graph_.node_unit[last] = units_.add_gate(kNoContext);
  }

  const WordNetwork& network_;
  JunctionUnits& units_;
  ContextModels& contexts_;
  const std::vector<InContext> phones_;
  int pronunciation_ = 0, phone_ = 0;  // the next to add
  WordGraph graph_;
  std::vector<InContext> open_;  // by node
  Ints parents_;
};

}  // namespace

WordGraph join_words(const WordNetwork& network, JunctionUnits& units) {
  const size_t pronunciations = network.lengths.size(), links = network.link_score.size;
  require_range(network.sizes, 0, pronunciations + 1, "a word's size is out of range");
  require(std::accumulate(network.sizes.begin(), network.sizes.end(), size_t(0)) == pronunciations &&
              network.scores.size == pronunciations,
          "pronunciation arrays differ in length");
  require(network.link_start.size() == links && network.link_end.size() == links,
          "link arrays differ in length");
  for (const Ints* places : {&network.link_start, &network.link_end})
    require_range(*places, -1, network.sizes.size(), "link out of range");
  return Builder(network, units).build();
}

}  // namespace prosodytk
