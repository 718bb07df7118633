// A model set packed for the kernels. Tied parameters are shared indices.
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
};

struct ModelArrays {
  Ints stream_widths;
  Floats means, variances;  // (gaussians, widest stream)
  Ints gaussian_stream;
  Ints mixture_offsets, component_gaussian;
  Floats component_weight;
  Ints state_mixtures;   // (states, streams)
  Floats state_weights;  // (states, streams)
  Ints transition_sizes;
  Floats transitions;  // the square matrices, end to end
  Ints hmm_offsets, hmm_states, hmm_transitions;
  // Full covariances: lower triangles W with W'W the inverse covariance. Empty if all are diagonal.
  Floats whitening;  // (gaussians, widest stream, widest stream)
  // Variable means: what each term, a number given with the frame, adds. Empty if all are constant.
  Floats slopes;  // (gaussians, terms, widest stream)
};

struct Models : ModelArrays {
  int streams, width, dimensions, gaussians, mixtures, states, hmms, terms;
  int most_states = 0;
  Ints stream_offsets;
  // log N(x) = log_norm - sum over d of (x[d] * scale[d] - shift[d])^2
  Floats scale_shift;    // (gaussians, width, 2)
  Floats scaled_slopes;  // (gaussians, width, terms): what each term adds to the shift
  Floats log_norm, component_log_weight;
  std::vector<Topology> topologies;

  explicit Models(ModelArrays arrays);
  bool is_full() const { return !whitening.empty(); }
  bool shares_gaussians() const { return component_gaussian.size() > size_t(gaussians); }
  const Topology& topology(int hmm) const { return topologies[hmm_transitions[hmm]]; }
  const int* states_of(int hmm) const { return hmm_states.data() + hmm_offsets[hmm]; }

 private:
  void pack_gaussians();
  void pack_slopes();
  void check_mixtures() const;
  void pack_topologies();
};

}  // namespace prosodytk
