// Language models as automata: (state, word) -> (score, next state). Scores are natural logs.
#pragma once

#include "common.h"

namespace prosodytk {

// The caller's arrays, which may be a mapped file that is read only where it is used.
struct LanguageModelArrays {
  Span<int> arc_offsets;  // each state's explicit n-grams, sorted by word
  Span<int> arc_word, arc_next;
  Span<float> arc_score;
  Span<int> backoff_state;  // an earlier state; -1 for state 0
  Span<float> backoff_weight;
};

// A back-off n-gram model of any order. State 0 is the empty history.
// Each index is checked as it is read, so that loading takes no time.
class LanguageModel : LanguageModelArrays {
 public:
  struct Move {
    float score;
    int next;
    bool backed_off;
  };
  struct Arcs {
    const int* words;
    const float* scores;
    int count;
  };
  int states, words;

  explicit LanguageModel(LanguageModelArrays arrays);
  Move step(int state, int word) const;
  Arcs arcs(int state) const;
  Move back_off(int state) const;
  void check_all() const;
};

struct ClassModelArrays {
  Ints arc_offsets;  // a row for each state and class, which may hold any number of arcs
  Ints arc_next;
  Floats arc_score, arc_backed_off;  // the second applies where the n-gram model backs off
};

// A factor on an n-gram model's scores that sees only each word's class. State 0 is the start.
struct ClassModel : ClassModelArrays {
  int classes, states;
  bool minds_backoff;
  // Where paths differ only in this model's state, one that is behind by this share of the beam
  // is dropped as it leaves a node. So the states share most of the search. 0 turns that off.
  float beam_share;

  ClassModel(int classes, ClassModelArrays arrays, float beam_share);
  std::pair<int, int> arcs(int state, int word_class) const {
    const int* row = &arc_offsets[size_t(state) * classes + word_class];
    return {row[0], row[1]};
  }
  float score(int arc, bool backed_off) const {
    return backed_off ? arc_backed_off[arc] : arc_score[arc];
  }
};

}  // namespace prosodytk
