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
  // Whether the leaves below a node are all one word and class. The language model takes its step
  // at the first such node, so that paths with different histories share the rest of the word.
  std::vector<bool> decided;

  LexicalTree(const Graph& graph, const LanguageModel& model, LexicalTreeArrays arrays,
              int start_state, float scale);
};

// Remembers what it has worked out, so each thread needs its own.
class LookAhead {
 public:
  struct Reach {
    int history;    // the longest with an n-gram below the node
    float backoff;  // paid to get there
    float ahead;    // of the words below, from there
  };

  explicit LookAhead(const LexicalTree& tree);
  Reach reach(int history, int node);
  size_t size() const { return size_; }

 private:
  using LeafScores = std::vector<std::pair<int, float>>;

  Reach scan(int history, int node);
  const LeafScores& listed_leaves(int history);

  const LexicalTree& tree_;
  Floats unigram_ahead_;  // NaN until known
  std::unordered_map<int, LeafScores> leaves_;
  std::unordered_map<uint64_t, float> wide_ahead_;  // where a scan is long
  size_t size_ = 0;
};

}  // namespace prosodytk
