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

class SearchSpace {
 public:
  struct Node {
    int slot, queued;  // the decoder's: where the node's tokens are, or -1
    int hmm, level;
    int graph_node : 31;
    bool word_end : 1;
    uint32_t rivals;          // a hash that nodes share if they differ only in the class model's state
    int first_arc, last_arc;  // first_arc is -1 until the node is expanded
  };
  struct Arc {
    int target;  // or, until a path first takes the arc, -1 less the place of its key in waiting_
    float weight;
    int state;  // the target model's `entry_states`, or -1, or kFanOut
    int graph_node;
  };
  // A last phone has a model for each group of following phones. An arc with this `state` leads to
  // a node that only holds the arcs to those, so that they are made for few of the words tried.
  static constexpr int kFanOut = -2;

  explicit SearchSpace(Sources sources);
  SearchSpace(const SearchSpace&) = delete;
  ~SearchSpace();

  int start();
  Node& operator[](int id) { return nodes_[id]; }
  const Node& operator[](int id) const { return nodes_[id]; }
  const LexicalTree* tree() const { return tree_; }
  // The node's arcs, best first. References to nodes and arcs do not survive the call.
  std::pair<int, int> arcs_of(int id) {
    if (nodes_[id].first_arc < 0) expand(id);
    return {nodes_[id].first_arc, nodes_[id].last_arc};
  }
  const Arc* arcs() const { return arcs_.data(); }
  // Most arcs are pruned whenever they are tried, so their nodes are made only on demand.
  int target_of(int arc) {
    int& target = arcs_[arc].target;
    return target >= 0 ? target : target = find(waiting_[-1 - target]);
  }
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

  // An arc of the graph with all that expanding needs of its target, in one place in memory.
  struct Successor {
    int target, hmm, unit;
    float weight;
    LookAhead::Leaves leaves;
    bool decided;
  };

  void list_successors();
  void add_successor(int target, float weight, int most_bypassed);
  void expand(int id);
  void decide_word(Key key, const Successor& next, float weight);
  void add_arcs(Key key, const Successor& next, float weight);
  void add_variants(Key key, bool decided, float weight);
  void add_arc(Key key, float weight);
  float next_word(const Floats& first_steps, int allows);
  int find(const Key& key);
  static uint64_t hash_of(const Key& key, int class_state);
  int& place(const Key& key);

  const Graph& graph_;
  const Junctions* junctions_;
  const LexicalTree* tree_;
  const ClassModel* classes_;
  std::optional<LookAhead> look_ahead_;
  Ints first_successors_;  // by graph node
  LargeVector<Successor> successors_;
  LookAhead::Levels levels_;
  std::vector<Ints> admitted_;  // by set of contexts: the root's successors that it lets through
  std::vector<Arc> unsorted_;
  LargeVector<Node> nodes_;
  LargeVector<Key> keys_, waiting_;
  LargeVector<Arc> arcs_;
  LargeVector<int> table_;  // node numbers by the hash of their keys, with linear probing; -1 where free
};

}  // namespace prosodytk
