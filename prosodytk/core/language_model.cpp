#include "language_model.h"

#include <algorithm>

namespace prosodytk {

LanguageModel::LanguageModel(LanguageModelArrays arrays)
    : LanguageModelArrays(std::move(arrays)), states(int(backoff_state.size())) {
  require(states > 0 && backoff_state[0] == -1 && backoff_weight.size() == backoff_state.size(),
          "bad back-off arrays");
  require_offsets(arc_offsets, states, arc_word.size(), "bad n-gram offsets");
  require(arc_next.size() == arc_word.size() && arc_score.size() == arc_word.size(),
          "n-gram arrays differ in length");
  words = arc_offsets[1];
  require_range(arc_word, 0, words, "word index out of range");
  require_range(arc_next, 0, states, "state index out of range");
  for (int state = 0; state < states; ++state) {
    require(state == 0 || (backoff_state[state] >= 0 && backoff_state[state] < state),
            "a state must back off to an earlier one");
    require(std::isfinite(backoff_weight[state]), "back-off weights must be finite");
    for (int arc = arc_offsets[state] + 1; arc < arc_offsets[state + 1]; ++arc)
      require(arc_word[arc - 1] < arc_word[arc], "a state's words must be sorted and distinct");
  }
  for (float score : arc_score) require(std::isfinite(score), "n-gram scores must be finite");
}

LanguageModel::Move LanguageModel::step(int state, int word) const {
  require(state >= 0 && state < states && word >= 0 && word < words, "no such state or word");
  const int first_state = state;
  // State 0 lists every word, so the loop ends there at the latest.
  for (float backoff = 0;; backoff += backoff_weight[state], state = backoff_state[state]) {
    auto last = arc_word.begin() + arc_offsets[state + 1];
    auto found = std::lower_bound(arc_word.begin() + arc_offsets[state], last, word);
    if (found == last || *found != word) continue;
    size_t arc = found - arc_word.begin();
    return {backoff + arc_score[arc], arc_next[arc], state != first_state};
  }
}

ClassModel::ClassModel(int classes, ClassModelArrays arrays)
    : ClassModelArrays(std::move(arrays)), classes(classes) {
  require(classes > 0 && arc_offsets.size() > size_t(classes), "need a class and a state");
  states = int((arc_offsets.size() - 1) / classes);
  require_offsets(arc_offsets, size_t(states) * classes, arc_next.size(), "bad class offsets");
  require(arc_score.size() == arc_next.size() && arc_backed_off.size() == arc_next.size(),
          "class arrays differ in length");
  require_range(arc_next, 0, states, "class state out of range");
  for (const Floats* scores : {&arc_score, &arc_backed_off})
    for (float score : *scores) require(score < -kLogZero, "a class score is NaN or infinite");
  minds_backoff = arc_score != arc_backed_off;
}

}  // namespace prosodytk
