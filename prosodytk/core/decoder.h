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

// What a path records: the marked nodes, also each model's entry and exit, or also each state.
enum class Detail { kWords, kModels, kStates };

struct Outcome {
  bool complete;  // otherwise the paths end with the best token still alive
  double score;
  double mean_active;  // models per frame
};

// Keeps the search space between utterances, so each thread needs its own.
class Decoder {
 public:
  explicit Decoder(Sources sources);

  Outcome decode(Scorer& scorer, Pruning pruning, Detail detail, Shortlist* shortlist);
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
    Steps states;
    int node, frames_after;
    float best;
    int shape;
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
    float emitted;  // by a short chain's first state
  };
  // Items are written before it is known whether they count, which spares the loops a branch.
  template <class Item>
  struct List {
    std::vector<Item> items;  // only the first `count`
    size_t count = 0;

    Item* room_for(size_t more) {
      if (items.size() < count + more) items.resize(2 * (count + more));
      return end();
    }
    Item* begin() { return items.data(); }
    Item* end() { return items.data() + count; }
    void end_at(const Item* last) { count = last - items.data(); }
  };

  static ChainShape shape_of(const Topology& topology);
  void restart(Pruning pruning, Detail detail, int frames);
  float width();
  int latest(int frames_left) const;
  void advance_chains(float shift, float threshold, int latest);
  void advance_others(float shift, float threshold, int latest);
  void collect_last_exits(float shift);
  Token exit_of(const General& model, const Token* tokens);
  Token arrival(const General& model, int state);
  void propagate(float threshold);
  Leaving* drop_rivals(Leaving* first, Leaving* last);
  void pass_on(Leaving* first, Leaving* last, float threshold);
  Branching leave(int node, Token token);
  void follow(Branching path, float threshold);
  void fan_out(int node, Token token, float threshold);
  void follow_together(float threshold);
  void try_arcs(float threshold);
  void find_targets(List<Entering>& list);
  void enter(int node, Token token);
  void enter_chain(int node, Token token, float emitted);
  void activate_chain(int node);
  void enter_other(int node, Token token);
  void queue(int node, Token token);
  void offer(Token& held, Token offered, float emitted, int node, int state, bool records);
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
  bool records_models_, records_states_;
  Scorer::Frame emitted_;  // its scorer is null after the last frame
  int frame_;
  const int* open_until_;  // the shortlist's, or null
  float best_, entry_width_, best_word_end_;
  Token final_{kLogZero, -1};
  std::vector<ShortChain> chains_;
  std::vector<General> others_;
  std::vector<Token> tokens_, scratch_;
  List<Leaving> leaving_;
  std::vector<std::vector<Leaving>> queues_;  // by level: nodes crossed without a frame
  int lowest_level_, highest_level_;
  List<Branching> branching_;
  List<Entering> to_chains_, to_fans_, to_others_;
  Floats bests_;
  const float beam_share_;  // the class model's
  std::vector<std::pair<uint32_t, float>> rivals_;  // each hash's best score, with linear probing
};

}  // namespace prosodytk
