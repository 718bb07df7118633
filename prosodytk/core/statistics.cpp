#include "statistics.h"

#include <algorithm>

namespace prosodytk {
namespace {

constexpr double kLeastOccupancy = 1e-6;
const bool kAvx2 = uses_avx2();

PROSODYTK_INLINE void add_scaled(double* __restrict sums, const double* values, double scale,
                                 int count) {
  for (int d = 0; d < count; ++d) sums[d] += scale * values[d];
}

PROSODYTK_INLINE void add_lanes(double* sums, const Lanes& values) {
  typedef double Doubles __attribute__((vector_size(32), aligned(8), may_alias));
  reinterpret_cast<Doubles*>(sums)[0] += Doubles{values[0], values[1], values[2], values[3]};
  reinterpret_cast<Doubles*>(sums)[1] += Doubles{values[4], values[5], values[6], values[7]};
}

}  // namespace

GaussianSums::GaussianSums(Features features, GaussianScorer& scorer, const Statistics& statistics)
    : models_(statistics.models), features_(features), scorer_(scorer), statistics_(statistics),
      slot_(models_.mixtures, -1), residuals_(models_.width) {}

void GaussianSums::add(int state, int frame, double occupancy) {
  if (frame / kLanes != block_) flush();
  block_ = frame / kLanes;
  statistics_.state_occupancy[state] += occupancy;
  if (occupancy <= kLeastOccupancy) return;
  for (int stream = 0; stream < models_.streams; ++stream) {
    int mixture = models_.state_mixtures[state * models_.streams + stream];
    if (slot_[mixture] < 0) {
      slot_[mixture] = int(pending_.size());
      pending_.push_back({mixture, stream, {}});
    }
    pending_[slot_[mixture]].occupancy[frame % kLanes] += occupancy;
  }
}

// A block's few frames are summed as floats, in registers, before they join the doubles.
PROSODYTK_INLINE void GaussianSums::add_diagonal(int gaussian, int stream, const Share* shares,
                                                 int count) {
  size_t row = size_t(gaussian) * models_.width;
  int width = models_.stream_widths[stream], column = models_.gaussian_column[gaussian];
  for (int d = 0; d < width; d += kLanes) {
    int first = std::min(d, width - kLanes);  // the last stretch overlaps the one before
    Lanes mean = *reinterpret_cast<const Lanes*>(&models_.means[row + first]), sum{}, square{};
    for (const Share* share = shares; share < shares + count; ++share) {
      const float* x = features_.frame(share->frame) + column;
      Lanes residual = *reinterpret_cast<const Lanes*>(x + first) - mean;
      Lanes weighted = residual * float(share->occupancy);
      sum += weighted;
      square += weighted * residual;
    }
    IntLanes fresh = IntLanes{0, 1, 2, 3, 4, 5, 6, 7} >= d - first;
    add_lanes(statistics_.sums + row + first, (Lanes)((IntLanes)sum & fresh));
    add_lanes(statistics_.squares + row + first, (Lanes)((IntLanes)square & fresh));
  }
}

// For a variable mean, these are equations 6 and 7 of Huang and colleagues without the precision.
PROSODYTK_INLINE void GaussianSums::add_general(int gaussian, int stream, Share share) {
  const float* frame = features_.frame(share.frame);
  const double occupancy = share.occupancy;
  size_t row = size_t(gaussian) * models_.width;
  int width = models_.stream_widths[stream], count = features_.dimensions - models_.frame_size;
  const float *x = frame + models_.gaussian_column[gaussian], *terms = frame + models_.frame_size;
  double* __restrict residuals = residuals_.data();
  for (int d = 0; d < width; ++d) residuals[d] = x[d] - models_.means[row + d];
  for (int n = 0; n < count; ++n) {
    const float* slope = &models_.slopes[row * count + n * models_.width];
    for (int d = 0; d < width; ++d) residuals[d] -= terms[n] * slope[d];
  }
  add_scaled(statistics_.sums + row, residuals, occupancy, width);
  for (int n = 0; n < count; ++n) {
    size_t at = size_t(gaussian) * count + n;
    double weight = occupancy * terms[n], *products = statistics_.term_products + at * (count + 1);
    add_scaled(statistics_.term_sums + at * models_.width, residuals, weight, width);
    products[0] += weight;
    for (int m = 0; m < count; ++m) products[m + 1] += weight * terms[m];
  }
  if (models_.is_full())
    for (int d = 0; d < width; ++d)
      add_scaled(statistics_.squares + (row + d) * models_.width, residuals,
                 occupancy * residuals[d], d + 1);
  else
    for (int d = 0; d < width; ++d)
      statistics_.squares[row + d] += occupancy * residuals[d] * residuals[d];
}

PROSODYTK_INLINE void GaussianSums::add_frame_weights(int gaussian, int stream, Share share) {
  const size_t width = models_.width, row = gaussian * width;
  size_t at = size_t(statistics_.gaussian_class[gaussian]) * features_.frames + share.frame;
  float* __restrict weights = statistics_.frame_weights + at * (2 * width + 1);
  const float *means = &models_.means[row], *variances = &models_.variances[row];
  for (int d = 0; d < models_.stream_widths[stream]; ++d) {
    float weight = float(share.occupancy) / variances[d];
    weights[d] += weight;
    weights[width + d] += weight * means[d];
  }
  weights[2 * width] += float(share.occupancy);
}

PROSODYTK_INLINE void GaussianSums::add_pending() {
  bool plain = !models_.is_full() && features_.dimensions == models_.frame_size;
  for (const Pending& pending : pending_) {
    slot_[pending.mixture] = -1;
    const Block* posterior = scorer_.component_posteriors(pending.mixture, block_);
    int first = models_.mixture_offsets[pending.mixture];
    for (int c = first; c < models_.mixture_offsets[pending.mixture + 1]; ++c) {
      // Few lanes count, and a branch on each would be mispredicted.
      double occupancy[kLanes];
      unsigned lanes = 0;
      for (int lane = 0; lane < kLanes; ++lane) {
        occupancy[lane] = pending.occupancy[lane] * posterior[c - first].lane[lane];
        lanes |= unsigned(occupancy[lane] > kLeastOccupancy) << lane;
      }
      Share shares[kLanes];
      int count = 0, gaussian = models_.component_gaussian[c];
      for (; lanes; lanes &= lanes - 1) {
        int lane = __builtin_ctz(lanes);
        shares[count++] = {block_ * kLanes + lane, occupancy[lane]};
        statistics_.component_occupancy[c] += occupancy[lane];
      }
      if (count && plain && models_.stream_widths[pending.stream] >= kLanes)
        add_diagonal(gaussian, pending.stream, shares, count);
      else
        for (int k = 0; k < count; ++k) add_general(gaussian, pending.stream, shares[k]);
      if (statistics_.gaussian_class && statistics_.gaussian_class[gaussian] >= 0)
        for (int k = 0; k < count; ++k) add_frame_weights(gaussian, pending.stream, shares[k]);
    }
  }
  pending_.clear();
}

PROSODYTK_AVX2 void GaussianSums::add_pending_avx2() { add_pending(); }

void GaussianSums::flush() { kAvx2 ? add_pending_avx2() : add_pending(); }

void require_summable(const Models& models, Features features, Features targets,
                      const Statistics& statistics) {
  require(statistics.models.has_structure_of(models), "the statistics are of other models");
  require(features.frames > 0 && targets.frames == features.frames &&
              targets.dimensions - statistics.models.frame_size ==
                  features.dimensions - models.frame_size &&
              models.terms == statistics.models.terms,
          "the frames to align and to sum must be alike in shape, and not empty");
  require(!statistics.gaussian_class || statistics.frames == features.frames,
          "frame_weights needs a row for each frame");
}

double add_alignment(const Models& models, Features features, Features targets, const Ints& states,
                     const Statistics& statistics) {
  require_summable(models, features, targets, statistics);
  require(int(states.size()) == features.frames, "need a state per frame");
  require_range(states, 0, models.states, "state index out of range");
  GaussianScorer scorer(models, features);
  GaussianSums sums(targets, scorer, statistics);
  double log_likelihood = 0;
  for (int t = 0; t < features.frames; ++t) {
    // Flushing before another state is scored lets the sums use what the scorer still holds.
    if (t % kLanes == 0 || states[t] != states[t - 1]) sums.flush();
    log_likelihood += scorer.state(states[t], t);
    sums.add(states[t], t, 1);
  }
  sums.flush();
  return log_likelihood;
}

}  // namespace prosodytk
