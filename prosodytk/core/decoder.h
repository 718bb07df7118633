// Time-synchronous Viterbi beam search by token passing, for alignment and recognition alike.
//
// A frame takes two passes. The first prunes each active model, collects the token that leaves it
// and moves its other tokens on. The second takes the leaving tokens to their next models, and
// activates only those whose first state scores well enough on this frame.
#pragma once

#include "scorer.h"
#include "search_space.h"
#include "shortlist.h"
#include "traceback.h"

namespace prosodytk {

struct Pruning {
  float beam, word_beam;  // infinity for none
  int max_active;        // 0 for no limit
  float lattice_beam;     // 0 for the best path alone
};

struct Outcome {
  bool complete;  // otherwise the paths end with the best token still alive
  double score;
  double mean_active;  // models per frame
};

// Keeps the search space between utterances, so each thread needs its own.
class Decoder {
 public:
  explicit Decoder(Sources sources);

  // Paths record the marked nodes; with `detail`, also every model and state.
  Outcome decode(Scorer& scorer, Pruning pruning, bool detail, Shortlist* shortlist);
  // Of the last utterance. With `most` 1 it is the best path.
  WordLattice lattice(float beam, int most) const { return trace_.lattice(final_, beam, most); }
  std::vector<Event> best_events() const { return trace_.best_events(final_); }
  const Topologies& models() const { return models_; }
  SearchSpace& space() { return space_; }
  const SearchSpace& space() const { return space_; }

 private:
  using Scores = float __attribute__((vector_size(16)));
  using Steps = int __attribute__((vector_size(16)));

  // A short chain's last state is in lane 2.
  struct ChainShape {
    Scores stay, advance;
    float entry, exit;
    int first_lane;  // -1 for a model of any other shape
  };
  struct ShortChain {
    Scores scores;
    Steps steps;
    int states[kChainStates];
    int node, frames_after;
    float best;
    const ChainShape* shape;
  };
  struct General {
    int node, frames_after;
    float best;
    const Topology* topology;
    const int* states;
  };
  struct Leaving {
    int node;
    Token token;
  };
  struct Branching {
    int first_arc, last_arc;
    Token token;
  };
  struct Entering {
    int node;  // at first, the arc that leads there
    Token token;
    float emitted;  // by a short chain's first state; NaN for any other node
  };

  static ChainShape shape_of(const Topology& topology);
  void restart(Pruning pruning, bool detail);
  float width();
  int latest(int frames_left) const;
  void advance_chains(float shift, float threshold, int latest);
  void advance_others(float shift, float threshold, int latest);
  void collect_last_exits(float shift);
  Token exit_of(const General& model, const Token* tokens);
  void propagate(float threshold);
  Leaving* drop_rivals(Leaving* first, Leaving* last);
  void pass_on(Leaving* first, Leaving* last, float threshold);
  size_t try_arcs(size_t count, float threshold);
  void leave(int node, Token token);
  void enter(int node, Token token);
  void enter_chain(int node, Token token, float emitted);
  void activate_chain(int node);
  void enter_other(int node, Token token);
  void queue(int node, Token token);
  void offer(Token& held, Token offered, float emitted, int node, int state);
  bool survives(float score) const { return score > best_ - entry_width_; }
  template <class Visit>
  void each_token(Visit visit);

  const Graph& graph_;
  const Topologies& models_;
  SearchSpace space_;
  Traceback trace_;
  std::vector<ChainShape> shapes_;  // by transition matrix
  int stride_;                      // tokens for each general model; token j is state j + 1

  Pruning pruning_;
  bool detail_, plain_;
  Scorer* scorer_;  // null after the last frame
  int frame_;
  const int* open_until_;  // the shortlist's, or null
  float best_, entry_width_, best_word_end_;
  Token final_{kLogZero, -1};
  std::vector<ShortChain> chains_;
  std::vector<General> others_;
  std::vector<Token> tokens_, scratch_;
  std::vector<Leaving> leaving_;  // only the first leaving_count_
  size_t leaving_count_;
  std::vector<std::vector<Leaving>> queues_;  // by level: nodes crossed without a frame
  int lowest_level_, highest_level_;
  std::vector<Branching> branching_;
  std::vector<std::pair<int, Token>> fanning_;  // arcs to fan-outs
  std::vector<Entering> entering_;
  Floats bests_;
  const float beam_share_;  // the class model's
  std::vector<std::pair<uint32_t, float>> rivals_;  // each hash's best score, with linear probing
};

}  // namespace prosodytk
