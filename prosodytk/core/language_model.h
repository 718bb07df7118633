// A back-off n-gram model of any order, as an automaton: (state, word) -> (score, next state).
//
// State 0 is the empty history. Scores are natural logs.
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

struct LanguageModel : LanguageModelArrays {
  int states, words;

  explicit LanguageModel(LanguageModelArrays arrays);
  std::pair<float, int> step(int state, int word) const;
};

}  // namespace prosodytk
