#include "models.h"

#include <algorithm>

#include "paired_scorer.h"

namespace prosodytk {

Models::Models(GaussianArrays arrays, TopologyArrays shapes)
    : Topologies(std::move(shapes), int(arrays.state_mixtures.size() /
                                        std::max<size_t>(arrays.stream_widths.size(), 1))),
      GaussianArrays(std::move(arrays)) {
  streams = int(stream_widths.size());
  require(streams > 0 && !mixture_offsets.empty(), "a model set needs streams and mixtures");
  require_range(stream_widths, 1, 1 << 15, "stream width out of range");
  width = *std::max_element(stream_widths.begin(), stream_widths.end());
  gaussians = int(gaussian_stream.size());
  mixtures = int(mixture_offsets.size()) - 1;
  place_gaussians();
  pack_gaussians();
  pack_slopes();
  check_mixtures();
  for (float weight : component_weight)
    component_log_weight.push_back(weight > 0 ? std::log(weight) : kLogZero);
  if (!uses_avx512() || is_full() || shares_gaussians() || terms || views > 1) return;
  paired = pair_mixtures(*this);
  scale_shift = Floats();
}

bool Models::has_structure_of(const Models& other) const {
  return this == &other ||
         (stream_widths == other.stream_widths && state_mixtures == other.state_mixtures &&
          mixture_offsets == other.mixture_offsets && component_gaussian == other.component_gaussian &&
          transition_sizes == other.transition_sizes);
}

void Models::place_gaussians() {
  require_range(gaussian_stream, 0, streams, "stream index out of range");
  require(gaussian_view.size() == log_jacobian.size() &&
              (gaussian_view.empty() || int(gaussian_view.size()) == gaussians),
          "need a view and a Jacobian per Gaussian");
  require_range(gaussian_view, 0, 1 << 12, "view out of range");
  for (float value : log_jacobian) require(std::isfinite(value), "a transform is singular");
  gaussian_view.resize(gaussians);
  log_jacobian.resize(gaussians);
  Ints stream_offsets;
  dimensions = 0;
  for (int stream_width : stream_widths) {
    stream_offsets.push_back(dimensions);
    dimensions += stream_width;
  }
  views = 1;
  for (int g = 0; g < gaussians; ++g) {
    views = std::max(views, gaussian_view[g] + 1);
    gaussian_column.push_back(gaussian_view[g] * dimensions + stream_offsets[gaussian_stream[g]]);
  }
  frame_size = views * dimensions;
}

void Models::pack_gaussians() {
  require(means.size() == size_t(gaussians) * width && variances.size() == means.size(),
          "means and variances must be (gaussians, widest stream)");
  require(!is_full() || whitening.size() == means.size() * width,
          "whitening must be (gaussians, widest stream, widest stream)");
  for (float value : whitening) require(std::isfinite(value), "a covariance is singular");
  even_width = width + width % 2;
  scale_shift.resize(size_t(gaussians) * 2 * even_width);
  for (int g = 0; g < gaussians; ++g) {
    float *scale = &scale_shift[size_t(g) * 2 * even_width], *shift = scale + even_width;
    const size_t row = size_t(g) * width;
    const int own_width = stream_widths[gaussian_stream[g]];
    const float *mean = &means[row], *variance = &variances[row];
    int unsound = 0;
    for (int d = 0; d < own_width; ++d) {
      unsound += !((variance[d] > 0) & (variance[d] < -kLogZero) & (std::fabs(mean[d]) < -kLogZero));
      scale[d] = float(M_SQRT1_2) / std::sqrt(variance[d]);
      shift[d] = scale[d] * mean[d];
    }
    require(!unsound, "means must be finite and variances positive");
    double gconst = 0, product = 1;  // a logarithm for each dimension would be most of the time here
    for (int d = 0; d < own_width; ++d) {
      const double spread = is_full() ? std::pow(double(whitening[(row + d) * width + d]), -2) : variance[d];
      require(std::isfinite(spread), "a covariance is singular");
      product *= 2 * M_PI * spread;
      if (product < 1e-100 || product > 1e100) gconst += std::log(std::exchange(product, 1));
    }
    log_norm.push_back(float(log_jacobian[g] - 0.5 * (gconst + std::log(product))));
  }
}

void Models::pack_slopes() {
  terms = means.empty() ? 0 : int(slopes.size() / means.size());
  require(slopes.size() == means.size() * terms, "slopes must be (gaussians, terms, widest stream)");
  for (float slope : slopes) require(std::isfinite(slope), "slopes must be finite");
  scaled_slopes.reserve(slopes.size());
  for (size_t g = 0; terms && g < size_t(gaussians); ++g)
    for (int d = 0; d < width; ++d)
      for (int k = 0; k < terms; ++k)
        scaled_slopes.push_back(slopes[(g * terms + k) * width + d] * scales(int(g))[d]);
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

}  // namespace prosodytk
