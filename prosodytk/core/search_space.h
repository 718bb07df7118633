// A graph composed with its language model and its phonetic contexts, built only where the search
// goes. A search node is a graph node under a state of each.
#pragma once

#include <optional>

#include "junctions.h"
#include "lexical_tree.h"

namespace prosodytk {

// All but the graph may be null. Classes need a tree.
struct Sources {
  const Graph& graph;
  const Junctions* junctions;
  const LexicalTree* tree;
  const ClassModel* classes;
};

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
    int state;  // the one state that a path must enter, if there is one; otherwise -1
  };

  explicit SearchSpace(Sources sources);

  int start();
  Node& operator[](int id) { return nodes_[id]; }
  // The node's arcs, best first. References to nodes do not survive the call.
  std::pair<const Arc*, const Arc*> arcs(int id) {
    if (nodes_[id].first_arc < 0) expand(id);
    return {arcs_.data() + nodes_[id].first_arc, arcs_.data() + nodes_[id].last_arc};
  }
  // The unscaled score of the word that ends at one node, after the word that ends at another.
  float language(int before, int word_end) const;
  // Forgets everything once it has grown large. Only between utterances.
  void trim();

 private:
  struct Key {
    int graph_node, hmm;
    int history, class_state, backed_off;
    int left, allows;
  };

  void expand(int id);
  void decide_word(Key key, float weight);
  void add_arcs(Key key, float weight, float lookahead);
  void add_arc(const Key& key, float weight, float lookahead);
  int find(const Key& key, float lookahead);
  int& place(const Key& key);

  const Graph& graph_;
  const Junctions* junctions_;
  const LexicalTree* tree_;
  const ClassModel* classes_;
  std::optional<LookAhead> look_ahead_;
  std::vector<Node> nodes_;
  std::vector<Key> keys_;
  Floats prepaid_;
  std::vector<Arc> arcs_;
  Ints table_;  // node numbers by the hash of their keys, with linear probing; -1 where free
};

}  // namespace prosodytk
