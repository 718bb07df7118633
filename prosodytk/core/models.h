// A model set packed for the kernels. Tied parameters are shared indices.
#pragma once

#include "topologies.h"

namespace prosodytk {

struct GaussianArrays {
  Ints stream_widths;
  Floats means, variances;  // (gaussians, widest stream)
  Ints gaussian_stream;
  Ints mixture_offsets, component_gaussian;
  Floats component_weight;
  Ints state_mixtures;   // (states, streams)
  Floats state_weights;  // (states, streams)
  // Full covariances: lower triangles W with W'W the inverse covariance. Empty if all are diagonal.
  Floats whitening;  // (gaussians, widest stream, widest stream)
  // Variable means: what each term, a number given with the frame, adds. Empty if all are constant.
  Floats slopes;  // (gaussians, terms, widest stream)
  // Transforms of the features. A frame then holds several views of itself, one after another, and
  // each Gaussian scores one of them. Both are empty if there is only the frame as it is.
  Ints gaussian_view;
  Floats log_jacobian;  // (gaussians)
};

// See paired_scorer.h.
struct PairedMixtures {
  std::vector<size_t> offsets;
  Floats values;
};

struct Models : Topologies, GaussianArrays {
  int streams, width, dimensions, gaussians, mixtures, terms;
  int views, frame_size;  // `frame_size` counts every view's values, but no terms
  Ints gaussian_column;   // where each Gaussian's values begin in a frame
  // log N(x) = log_norm - sum over d of (x[d] * scale[d] - shift[d])^2
  int even_width;        // a stream is filled up with zeros to this
  Floats scale_shift;    // (gaussians, 2, even_width)
  Floats scaled_slopes;  // (gaussians, width, terms): what each term adds to the shift
  Floats log_norm, component_log_weight;
  PairedMixtures paired;  // in place of scale_shift, where the processor and the models allow

  Models(GaussianArrays arrays, TopologyArrays shapes);
  bool is_full() const { return !whitening.empty(); }
  bool is_paired() const { return !paired.offsets.empty(); }
  bool shares_gaussians() const { return component_gaussian.size() > size_t(gaussians); }
  const float* scales(int gaussian) const { return &scale_shift[size_t(gaussian) * 2 * even_width]; }
  bool has_structure_of(const Models& other) const;

 private:
  void place_gaussians();
  void pack_gaussians();
  void pack_slopes();
  void check_mixtures() const;
};

}  // namespace prosodytk
