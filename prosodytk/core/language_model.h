// Language models as automata: (state, word) -> (score, next state). Scores are natural logs.
#pragma once

#include "common.h"

namespace prosodytk {

struct LanguageModelArrays {
  Ints arc_offsets;  // each state's explicit n-grams, sorted by word
  Ints arc_word, arc_next;
  Floats arc_score;
  Ints backoff_state;  // an earlier state; -1 for state 0
  Floats backoff_weight;
};

// A back-off n-gram model of any order. State 0 is the empty history.
struct LanguageModel : LanguageModelArrays {
  struct Move {
    float score;
    int next;
    bool backed_off;
  };
  int states, words;

  explicit LanguageModel(LanguageModelArrays arrays);
  Move step(int state, int word) const;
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

  ClassModel(int classes, ClassModelArrays arrays);
  std::pair<int, int> arcs(int state, int word_class) const {
    const int* row = &arc_offsets[size_t(state) * classes + word_class];
    return {row[0], row[1]};
  }
  float score(int arc, bool backed_off) const {
    return backed_off ? arc_backed_off[arc] : arc_score[arc];
  }
};

}  // namespace prosodytk
