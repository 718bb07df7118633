#include "language_model.h"

#include <algorithm>

namespace prosodytk {

LanguageModel::LanguageModel(LanguageModelArrays arrays)
    : LanguageModelArrays(arrays), states(int(backoff_state.size)) {
  require(states > 0 && backoff_state[0] == -1 && backoff_weight.size == backoff_state.size,
          "bad back-off arrays");
  require(arc_offsets.size == size_t(states) + 1 && arc_offsets[0] == 0 &&
              size_t(arc_offsets[states]) == arc_word.size,
          "bad n-gram offsets");
  require(arc_next.size == arc_word.size && arc_score.size == arc_word.size,
          "n-gram arrays differ in length");
  words = arcs(0).count;
  for (int word = 0; word < words; ++word) require(arc_word[word] == word, "state 0 lacks a word");
}

LanguageModel::Arcs LanguageModel::arcs(int state) const {
  int first = arc_offsets[state], last = arc_offsets[state + 1];
  require(0 <= first && first <= last && size_t(last) <= arc_word.size, "bad n-gram offsets");
  return {arc_word.data + first, arc_score.data + first, last - first};
}

LanguageModel::Move LanguageModel::back_off(int state) const {
  int shorter = backoff_state[state];
  require(shorter >= 0 && shorter < state, "a state must back off to an earlier one");
  require(std::isfinite(backoff_weight[state]), "back-off weights must be finite");
  return {backoff_weight[state], shorter, true};
}

LanguageModel::Move LanguageModel::step(int state, int word) const {
  require(state >= 0 && state < states && word >= 0 && word < words, "no such state or word");
  Move move{0, state, false};
  size_t arc = word;  // if it comes to state 0, which lists every word
  while (move.next) {
    Arcs own = arcs(move.next);
    const int* found = std::lower_bound(own.words, own.words + own.count, word);
    if (found != own.words + own.count && *found == word) {
      arc = found - arc_word.data;
      break;
    }
    Move shorter = back_off(move.next);
    move = {move.score + shorter.score, shorter.next, true};
  }
  require(arc_next[arc] >= 0 && arc_next[arc] < states, "state index out of range");
  require(std::isfinite(arc_score[arc]), "n-gram scores must be finite");
  return {move.score + arc_score[arc], arc_next[arc], move.backed_off};
}

void LanguageModel::check_all() const {
  for (int state = 0; state < states; ++state) {
    if (state) back_off(state);
    Arcs own = arcs(state);
    for (int k = 0; k < own.count; ++k) {
      require(own.words[k] >= 0 && own.words[k] < words, "word index out of range");
      require(!k || own.words[k - 1] < own.words[k], "a state's words must be sorted and distinct");
    }
  }
  for (size_t arc = 0; arc < arc_next.size; ++arc) {
    require(arc_next[arc] >= 0 && arc_next[arc] < states, "state index out of range");
    require(std::isfinite(arc_score[arc]), "n-gram scores must be finite");
  }
}

ClassModel::ClassModel(int classes, ClassModelArrays arrays, float beam_share)
    : ClassModelArrays(std::move(arrays)), classes(classes), beam_share(beam_share) {
  require(beam_share >= 0, "beams must be positive");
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
