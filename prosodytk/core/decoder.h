// Time-synchronous Viterbi beam search by token passing, for alignment and recognition alike.
#pragma once

#include "scorer.h"
#include "search_space.h"

namespace prosodytk {

struct Pruning {
  float beam, word_beam;  // infinity for none
  int most_models;        // 0 for no limit
};

// One event on a path: entering an emitting state (1 ..) or leaving a node (state 0).
struct Step {
  int previous, node, state, frame;
  double score;
};

struct Path {
  bool complete;  // otherwise the steps are those of the best path still alive at the end
  double score;
  double mean_active;  // models per frame
  std::vector<Step> steps;
};

// Keeps the search space between utterances, so each thread needs its own.
class Decoder {
 public:
  Decoder(const Graph& graph, const LexicalTree* tree);

  // Steps are the marked nodes; with `detail`, also every model and state.
  Path decode(Features features, Pruning pruning, bool detail);

 private:
  struct Token {
    float score;  // relative to offset_
    int step;
  };
  struct Instance {
    int node, graph_node;
    const Topology* topology;
    const int* states;
    float best;
  };
  struct Leaving {
    int node;
    Token token;
  };

  float emit(Scorer& scorer, int frames_left);
  float advance_chain(const Instance& instance, Token* tokens, Scorer& scorer);
  float advance(const Instance& instance, Token* tokens, Scorer& scorer);
  float model_threshold(float best);
  void prune(float best, float threshold);
  void propagate(float threshold);
  void leave(int node, Token token, float threshold);
  void enter(int node, Token token);
  void queue(int node, Token token);
  int record(Token token, int graph_node, int state);
  void drop_dead_steps();
  Path best_path();

  const Graph& graph_;
  const Models& models_;
  SearchSpace space_;
  int stride_;  // tokens per instance: the entry, then the emitting states

  Pruning pruning_;
  bool detail_;
  int frame_;
  double offset_;
  float best_word_end_;
  Token final_;
  std::vector<Instance> instances_;
  std::vector<Token> tokens_, scratch_;
  std::vector<Leaving> leaving_;
  std::vector<std::vector<Leaving>> queues_;  // by level: nodes crossed without a frame
  Ints queue_slot_;                           // by search node
  int lowest_level_, highest_level_;
  std::vector<Step> steps_;
  Floats bests_;
};

}  // namespace prosodytk
