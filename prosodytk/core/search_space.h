// A graph composed with its language model and its phonetic contexts, built only where the search
// goes. A search node is a graph node under a state of each.
#pragma once

#include <optional>

#include "junctions.h"
#include "large_vector.h"
#include "lexical_tree.h"

namespace prosodytk {

// All but the graph may be null. Classes need a tree.
struct Sources {
  const Graph& graph;
  const Junctions* junctions;
  const LexicalTree* tree;
  const ClassModel* classes;
};

// Nearly every model is a chain of up to three states, which the decoder keeps in one vector.
constexpr int kChainStates = 3;

inline bool is_short_chain(const Topology& topology) {
  return topology.chain && topology.states <= kChainStates && topology.exits.size() == 1 &&
         topology.exits[0].from == topology.states;
}

class SearchSpace {
 public:
  struct Node {
    int slot, queued;  // the decoder's: where the node's tokens are, or -1
    int hmm, level, graph_node;
    bool word_end;
    int first_arc, last_arc;  // first_arc is -1 until the node is expanded
  };
  struct Arc {
    int target;
    float weight;
    int state;  // the first state, if the target is a short chain that cannot be skipped; or -1
  };

  explicit SearchSpace(Sources sources);
  SearchSpace(const SearchSpace&) = delete;
  ~SearchSpace();

  int start();
  Node& operator[](int id) { return nodes_[id]; }
  // The node's arcs, best first. References to nodes and arcs do not survive the call.
  std::pair<int, int> arcs_of(int id) {
    if (nodes_[id].first_arc < 0) expand(id);
    return {nodes_[id].first_arc, nodes_[id].last_arc};
  }
  const Arc* arcs() const { return arcs_.data(); }
  // Of a word end: the look-ahead to the next word, which is no part of this one's score.
  float prepaid(int id) const { return junctions_ && tree_ ? keys_[id].prepaid : 0; }
  // The unscaled score of the word that ends at one node, after the word that ends at another.
  float language(int before, int word_end) const;
  // Forgets everything once it has grown large. Only between utterances.
  void trim();

 private:
  struct Key {
    int graph_node, hmm;
    int history, class_state, backed_off;
    int left, allows;
    float prepaid;  // the look-ahead that a path here has paid; it follows from the rest
  };

  void expand(int id);
  void decide_word(Key key, float weight);
  void add_arcs(Key key, float weight);
  void add_arc(Key key, float weight);
  float next_word(int history, int allows);
  int find(const Key& key);
  int& place(const Key& key);

  const Graph& graph_;
  const Junctions* junctions_;
  const LexicalTree* tree_;
  const ClassModel* classes_;
  std::optional<LookAhead> look_ahead_;
  std::unordered_map<uint64_t, float> next_words_;
  LargeVector<Node> nodes_;
  LargeVector<Key> keys_;
  LargeVector<Arc> arcs_;
  LargeVector<int> table_;  // node numbers by the hash of their keys, with linear probing; -1 where free
};

}  // namespace prosodytk
