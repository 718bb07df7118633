// A graph composed with a language model, built only where the search goes.
//
// A search node is a graph node under a language-model state. In a lexical tree each node carries
// the best score of any word below it (the look-ahead). Where a history has no n-gram for any word
// below a node, every such word backs off, so the path pays the back-off weight there and joins
// the shorter history's tree. That is exact, and it keeps each history's tree tiny.
#pragma once

#include <cstdint>
#include <unordered_map>

#include "graph.h"
#include "language_model.h"

namespace prosodytk {

struct LexicalTreeArrays {
  Ints leaf_word;                     // the language model's index of each pronunciation's word
  Ints node_first_leaf, node_leaves;  // the leaves below each node; none outside the tree
};

// Ties a graph to a language model. A marked node inside the tree ends its one leaf's word.
struct LexicalTree : LexicalTreeArrays {
  const Graph& graph;
  const LanguageModel& model;
  int start_state;
  float scale;
  Groups word_leaves;

  LexicalTree(const Graph& graph, const LanguageModel& model, LexicalTreeArrays arrays,
              int start_state, float scale);
};

class SearchSpace {
 public:
  struct Node {
    int slot;  // the decoder's: where the node's tokens are, or -1
    int hmm, level;
    int graph_node, history;
    float lookahead;
    int first_arc, last_arc;  // first_arc is -1 until the node is expanded
  };
  struct Arc {
    int target;
    float weight;
  };

  SearchSpace(const Graph& graph, const LexicalTree* tree) : graph_(graph), tree_(tree) {}

  Arc start();
  Node& operator[](int id) { return nodes_[id]; }
  // The node's arcs, best first. References to nodes do not survive the call.
  std::pair<const Arc*, const Arc*> arcs(int id) {
    if (nodes_[id].first_arc < 0) expand(id);
    return {arcs_.data() + nodes_[id].first_arc, arcs_.data() + nodes_[id].last_arc};
  }
  // Forgets everything once it has grown large. Only between utterances.
  void trim();

 private:
  using LeafScores = std::vector<std::pair<int, float>>;

  void expand(int id);
  Arc enter(int history, int graph_node);
  int add(int history, int graph_node, float lookahead);
  const LeafScores& explicit_leaves(int history);

  const Graph& graph_;
  const LexicalTree* tree_;
  std::vector<Node> nodes_;
  std::vector<Arc> arcs_;
  std::unordered_map<uint64_t, int> ids_;
  std::unordered_map<int, LeafScores> leaves_;
};

}  // namespace prosodytk
