#include "models.h"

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

Models::Models(ModelArrays arrays) : ModelArrays(std::move(arrays)) {
  streams = int(stream_widths.size());
  require(streams > 0 && !mixture_offsets.empty(), "a model set needs streams and mixtures");
  require_range(stream_widths, 1, 1 << 15, "stream width out of range");
  width = *std::max_element(stream_widths.begin(), stream_widths.end());
  dimensions = 0;
  for (int stream_width : stream_widths) {
    stream_offsets.push_back(dimensions);
    dimensions += stream_width;
  }
  gaussians = int(gaussian_stream.size());
  mixtures = int(mixture_offsets.size()) - 1;
  states = int(state_mixtures.size()) / streams;
  hmms = int(hmm_transitions.size());
  pack_gaussians();
  pack_slopes();
  check_mixtures();
  for (float weight : component_weight)
    component_log_weight.push_back(weight > 0 ? std::log(weight) : kLogZero);
  pack_topologies();
}

void Models::pack_gaussians() {
  require(means.size() == size_t(gaussians) * width && variances.size() == means.size(),
          "means and variances must be (gaussians, widest stream)");
  require_range(gaussian_stream, 0, streams, "stream index out of range");
  require(!is_full() || whitening.size() == means.size() * width,
          "whitening must be (gaussians, widest stream, widest stream)");
  for (float value : whitening) require(std::isfinite(value), "a covariance is singular");
  scale_shift.resize(2 * means.size());
  for (int g = 0; g < gaussians; ++g) {
    double gconst = 0;
    for (int d = 0; d < stream_widths[gaussian_stream[g]]; ++d) {
      size_t at = size_t(g) * width + d;
      require(variances[at] > 0 && std::isfinite(variances[at]) && std::isfinite(means[at]),
              "means must be finite and variances positive");
      double scale = std::sqrt(0.5 / variances[at]);
      scale_shift[2 * at] = float(scale);
      scale_shift[2 * at + 1] = float(scale * means[at]);
      double variance = is_full() ? std::pow(double(whitening[at * width + d]), -2) : variances[at];
      require(std::isfinite(variance), "a covariance is singular");
      gconst += std::log(2 * M_PI * variance);
    }
    log_norm.push_back(float(-0.5 * gconst));
  }
}

void Models::pack_slopes() {
  terms = means.empty() ? 0 : int(slopes.size() / means.size());
  require(slopes.size() == means.size() * terms, "slopes must be (gaussians, terms, widest stream)");
  for (float slope : slopes) require(std::isfinite(slope), "slopes must be finite");
  scaled_slopes.reserve(slopes.size());
  for (size_t g = 0; g < size_t(gaussians); ++g)
    for (int d = 0; d < width; ++d)
      for (int k = 0; k < terms; ++k)
        scaled_slopes.push_back(slopes[(g * terms + k) * width + d] *
                                scale_shift[2 * (g * width + d)]);
}

void Models::check_mixtures() const {
  require_offsets(mixture_offsets, mixtures, component_gaussian.size(), "bad mixture offsets");
  require(component_weight.size() == component_gaussian.size(), "need a weight per component");
  require_range(component_gaussian, 0, gaussians, "Gaussian index out of range");
  require(state_mixtures.size() == size_t(states) * streams &&
              state_weights.size() == state_mixtures.size(),
          "state mixtures and weights must be (states, streams)");
  require_range(state_mixtures, 0, mixtures, "mixture index out of range");
  for (size_t i = 0; i < state_mixtures.size(); ++i) {
    int first = mixture_offsets[state_mixtures[i]], last = mixture_offsets[state_mixtures[i] + 1];
    require(first < last, "a mixture needs a component");
    require(std::isfinite(state_weights[i]), "stream weights must be finite");
    for (int c = first; c < last; ++c)
      require(gaussian_stream[component_gaussian[c]] == int(i % streams),
              "a Gaussian belongs to one stream");
  }
}

void Models::pack_topologies() {
  require_range(transition_sizes, 3, 1 << 15, "a model needs an emitting state");
  size_t at = 0;
  for (int size : transition_sizes) {
    require(at + size_t(size) * size <= transitions.size(), "too few transition values");
    topologies.emplace_back(&transitions[at], size, int(at));
    at += size_t(size) * size;
  }
  require(at == transitions.size(), "too many transition values");
  require_offsets(hmm_offsets, hmms, hmm_states.size(), "bad model offsets");
  require_range(hmm_states, 0, states, "state index out of range");
  require_range(hmm_transitions, 0, topologies.size(), "transition index out of range");
  for (int hmm = 0; hmm < hmms; ++hmm) {
    require(topology(hmm).states == hmm_offsets[hmm + 1] - hmm_offsets[hmm],
            "a transition matrix does not fit its model");
    most_states = std::max(most_states, topology(hmm).states);
  }
}

}  // namespace prosodytk
