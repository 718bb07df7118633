// A graph whose words share their first models, tied to a language model.
//
// Each node carries the summed probability of the words below it (the look-ahead), which prunes rare
// words less unfairly than the best word's would. A path gets it back when its word is known.
// Where a history has no n-gram for any word below a node, every such word backs off, so the path
// pays the back-off weight there and joins the shorter history's tree. That is exact, and it keeps
// each history's tree tiny.
#pragma once

#include <cstdint>
#include <unordered_map>

#include "graph.h"
#include "language_model.h"

namespace prosodytk {

struct LexicalTreeArrays {
  Ints leaf_word, leaf_class;         // of each pronunciation, in the n-gram and class models
  Ints node_first_leaf, node_leaves;  // the leaves below each node; none outside the tree
};

struct LexicalTree : LexicalTreeArrays {
  const Graph& graph;
  const LanguageModel& model;
  int start_state, root;
  float scale;
  Groups word_leaves;
  Ints leaf_nodes;
  Ints parents;  // by node: -1 for the root, and outside the tree
  std::vector<double> unigram_sums;  // of the probabilities of the leaves before each
  // Whether the leaves below a node are all one word and class. The language model takes its step
  // at the first such node, so that paths with different histories share the rest of the word.
  std::vector<bool> decided;

  LexicalTree(const Graph& graph, const LanguageModel& model, LexicalTreeArrays arrays,
              int start_state, float scale);
};

// Remembers what it has worked out, so each thread needs its own.
class LookAhead {
  struct History;

 public:
  struct Reach {
    int history;    // the longest with an n-gram below the node
    float backoff;  // paid to get there
    float ahead;    // of the words below, from there
  };
  struct Leaves {  // below a node
    int first, count;
    float unigram;  // their summed probability
  };
  // What a history and its shorter forms list below one node, and so below any of its children.
  struct Level {
    const History* history;
    const int *first, *last;
  };
  using Levels = std::vector<Level>;

  explicit LookAhead(const LexicalTree& tree) : tree_(tree) {}
  void narrow(int history, int node, Levels& levels);
  Reach reach(const Levels& levels, Leaves leaves) const;
  static Leaves leaves_of(const LexicalTree& tree, int node);
  // How much less likely than any word are those below each of the root's successors.
  const Floats& first_steps(int history);
  size_t bytes() const { return bytes_; }

 private:
  struct History {
    int state;
    const History* shorter;  // null for the empty history
    float backoff;
    double backoff_factor;
    Ints leaves;               // sorted
    std::vector<double> sums;  // of the probabilities of the leaves before each
    Floats first_steps;
  };

  History& listed(int state);

  const LexicalTree& tree_;
  std::unordered_map<int, History> histories_;
  std::vector<uint64_t> sorting_;
  Levels at_root_;
  size_t bytes_ = 0;
};

}  // namespace prosodytk
