#include "topologies.h"

#include <algorithm>

namespace prosodytk {

Topology::Topology(const float* matrix, int size, int first_index)
    : states(size - 2), into(size - 1), frames_to_exit(size - 1, kNever), chain(true),
      stay(size - 1), advance(size - 1) {
  auto transition = [&](int from, int to) {
    float prob = matrix[from * size + to];
    return Transition{from, prob > 0 ? std::log(prob) : kLogZero, first_index + from * size + to};
  };
  tee = transition(0, size - 1);
  for (int to = 1; to < size; ++to) {
    for (int from = 0; from <= states; ++from) {
      Transition t = transition(from, to);
      if (t.log_prob == kLogZero || t.index == tee.index) continue;
      (to <= states ? into[to] : exits).push_back(t);
      chain = chain && (from == to || from == to - 1);
    }
    if (to > states) break;
    stay[to] = transition(to, to).log_prob;
    advance[to] = transition(to - 1, to).log_prob;
  }
  for (const Transition& t : exits) frames_to_exit[t.from] = 0;
  if (is_tee()) frames_to_exit[0] = 0;
  for (bool changed = true; changed;) {
    changed = false;
    for (int to = states; to >= 1; --to)
      for (const Transition& t : into[to])
        if (frames_to_exit[to] + 1 < frames_to_exit[t.from]) {
          frames_to_exit[t.from] = frames_to_exit[to] + 1;
          changed = true;
        }
  }
}

Topologies::Topologies(TopologyArrays arrays, int states)
    : TopologyArrays(std::move(arrays)), states(states), hmms(int(hmm_transitions.size())) {
  require_range(transition_sizes, 3, 1 << 15, "a model needs an emitting state");
  size_t at = 0;
  for (int size : transition_sizes) {
    require(at + size_t(size) * size <= transitions.size(), "too few transition values");
    matrices.emplace_back(&transitions[at], size, int(at));
    at += size_t(size) * size;
  }
  require(at == transitions.size(), "too many transition values");
  require_offsets(hmm_offsets, hmms, hmm_states.size(), "bad model offsets");
  require_range(hmm_states, 0, states, "state index out of range");
  require_range(hmm_transitions, 0, matrices.size(), "transition index out of range");
  for (int hmm = 0; hmm < hmms; ++hmm) {
    require(topology(hmm).states == hmm_offsets[hmm + 1] - hmm_offsets[hmm],
            "a transition matrix does not fit its model");
    max_states = std::max(max_states, topology(hmm).states);
    bool is_plain = is_short_chain(topology(hmm)) && !topology(hmm).is_tee();
    entry_states.push_back(is_plain ? states_of(hmm)[0] : -1);
  }
}

}  // namespace prosodytk
