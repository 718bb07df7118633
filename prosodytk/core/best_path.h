// The best path of a search that kept its detail: words, their models and those models' states.
#pragma once

#include <string>

#include "decoder.h"

namespace prosodytk {

// Calls `each(first, last, score)` for each model that the events pass through: `first` enters it,
// those before `last` enter its states, and `last` leaves it.
template <class Each>
void each_model(const Decoder& decoder, const Event* first, const Event* end, Each each) {
  for (const Event* last = first; last != end; ++last) {
    if (last->state) continue;
    const Topology& topology = decoder.models().topology(decoder.space()[last->node].hmm);
    const float entry = first->state ? topology.into[first->state][0].log_prob : topology.tee.log_prob;
    each(first, last, last->score - first->score + entry);
    first = last + 1;
  }
}

struct LabelStyle {
  bool states, scores, words;  // HVite's -f in place of -m, and what -o does not leave out
};

struct BestPath {
  struct Row {
    int number;  // a word's node in the graph, a model's index, or a state's number in HTK
    int last;    // the next level's rows up to here belong to this row, or to earlier ones
    int end;     // in frames
    double score;
  };
  std::vector<Row> words, phones, states;

  explicit BestPath(const Decoder& decoder);
  // The lines of a label file, from a name for each phone and each word. A state's number goes
  // before the last ] of its model's name. `period` is a frame's, in 100 ns units.
  std::string labels(std::string_view phone_names, std::string_view word_names, double period, LabelStyle style) const;
};

}  // namespace prosodytk
