// Where the search's paths have been: the best one, and for a lattice the ones that it beat.
#pragma once

#include "common.h"

namespace prosodytk {

// A path's score, relative to its frame's offset, and its last step; -1 before the first.
struct Token {
  float score;
  int step;
};

// Entering an emitting state (1 ..) of a search node, or leaving the node (state 0).
struct Event {
  static constexpr int kWordEnd = -1;  // a state, on a best path
  int node, state, frame;
  double score;
};

// Word ends in order of time, between a start and an end whose search node is -1.
struct WordLattice {
  struct Link {
    int start, end;
    double score;
    std::vector<Event> events;  // inside the word, with scores from its start
  };
  std::vector<Event> nodes;
  std::vector<Link> links;
};

class Traceback {
 public:
  // Paths that fall `beam` behind one they meet are forgotten. A beam of 0 keeps only the best.
  void restart(float beam, bool detail, int frames);
  void next_frame(float shift) { offsets_.push_back(offsets_.back() + shift); }
  double score(Token token) const { return offsets_.back() + token.score; }
  float beam() const { return beam_; }

  int word_end(Token token, int node) { return add(token, node, kWordEnd, int(steps_.size())); }
  int detail(Token token, int node, int state) { return add(token, node, state, origin(token.step)); }

  // Two paths meet. `held` becomes the better.
  void join(Token& held, Token offered) {
    if (offered.score > held.score) std::swap(held, offered);
    float behind = held.score - offered.score;
    if (!(behind < beam_) || held.step == offered.step) return;
    if (detail_ && origin(held.step) == origin(offered.step)) return;
    append(steps_, {held.step, offered.step, kMeeting, 0, behind, int(steps_.size())});
    held.step = int(steps_.size()) - 1;
  }

  // Keeps memory in proportion to the paths alive. `each_live(f)` calls f on each one's step.
  template <class Each>
  void tidy(Each each_live) {
    if (steps_.size() < tidy_at_) return;
    Floats behind(steps_.size(), -kLogZero);
    each_live([&](int step) {
      if (step >= 0) behind[step] = 0;
      return step;
    });
    Ints moved_to = drop_steps(behind);
    each_live([&](int step) { return step < 0 ? step : moved_to[step]; });
  }

  // The paths within `beam` of the best. A word end keeps its best `most` predecessors, and of
  // those that end at one search node only the best in time: the word-pair approximation.
  WordLattice lattice(Token last, float beam, int most) const;
  std::vector<Event> best_events(Token last) const;

 private:
  static constexpr int kWordEnd = Event::kWordEnd, kMeeting = -2;
  // In a meeting, `node` is the losing step and `score` is how far it was behind.
  struct Step {
    int previous, node, state, frame;
    float score;
    int origin;  // the latest word end or meeting: paths that share it differ only in timing
  };
  class Walk;

  int add(Token token, int node, int state, int origin) {
    append(steps_, {token.step, node, state, int(offsets_.size()) - 1, token.score, origin});
    return int(steps_.size()) - 1;
  }
  int origin(int step) const { return step < 0 ? step : steps_[step].origin; }
  Event event(int step) const;
  Ints drop_steps(Floats& behind);

  float beam_ = 0;
  bool detail_ = false;
  size_t tidy_at_ = 0;
  std::vector<Step> steps_;
  std::vector<double> offsets_{0};  // by frame
};

}  // namespace prosodytk
