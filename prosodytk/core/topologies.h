// The shapes of a set of HMMs: all that the search knows of them, besides their states' scores.
#pragma once

#include "common.h"

namespace prosodytk {

// One transition matrix as sparse lists. State 0 is the entry; 1 .. states emit.
struct Topology {
  struct Transition {
    int from;
    float log_prob;
    int index;  // position among all the matrices' elements, for counting
  };

  int states;
  std::vector<std::vector<Transition>> into;  // into[j] for j = 1 .. states
  std::vector<Transition> exits;              // from emitting states
  Transition tee;                             // entry straight to exit; log_prob may be kLogZero
  Ints frames_to_exit;                        // fewest further frames, from each state
  bool chain;                                 // only self-loops and steps to the next state
  Floats stay, advance;                       // of a chain: j to j, and j - 1 to j

  Topology(const float* matrix, int size, int first_index);
  bool is_tee() const { return tee.log_prob > kLogZero; }
  int index(int from, int to) const { return tee.index + (from - 1) * (states + 2) + to + 1; }
};

// Nearly every model is a chain of up to three states, which the decoder keeps in one vector.
constexpr int kChainStates = 3;

inline bool is_short_chain(const Topology& topology) {
  return topology.chain && topology.states <= kChainStates && topology.exits.size() == 1 &&
         topology.exits[0].from == topology.states;
}

struct TopologyArrays {
  Ints transition_sizes;
  Floats transitions;  // the square matrices, end to end
  Ints hmm_offsets, hmm_states, hmm_transitions;
};

struct Topologies : TopologyArrays {
  int states, hmms;
  int max_states = 0;  // in one model
  std::vector<Topology> matrices;
  Ints entry_states;  // each model's first, if it is a short chain that cannot be skipped; or -1

  Topologies(TopologyArrays arrays, int states);
  const Topology& topology(int hmm) const { return matrices[hmm_transitions[hmm]]; }
  const int* states_of(int hmm) const { return hmm_states.data() + hmm_offsets[hmm]; }
};

}  // namespace prosodytk
