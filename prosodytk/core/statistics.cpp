#include "statistics.h"

#include <algorithm>

namespace prosodytk {
namespace {

constexpr float kLeastOccupancy = 1e-6f;
constexpr size_t kMostPending = 1 << 12;
const bool kAvx2 = uses_avx2();

PROSODYTK_INLINE void add_scaled(double* __restrict sums, const double* values, double scale,
                                 int count) {
  for (int d = 0; d < count; ++d) sums[d] += scale * values[d];
}

typedef double Doubles __attribute__((vector_size(32), aligned(8), may_alias));

PROSODYTK_INLINE void add_lanes(double* sums, const Lanes& values) {
  reinterpret_cast<Doubles*>(sums)[0] += Doubles{values[0], values[1], values[2], values[3]};
  reinterpret_cast<Doubles*>(sums)[1] += Doubles{values[4], values[5], values[6], values[7]};
}

PROSODYTK_INLINE double total_of(const Lanes& values) {
  const Doubles both = Doubles{values[0], values[1], values[2], values[3]} + Doubles{values[4], values[5], values[6], values[7]};
  return (both[0] + both[2]) + (both[1] + both[3]);
}

}  // namespace

GaussianSums::GaussianSums(Features features, GaussianScorer& scorer, const Statistics& statistics)
    : models_(statistics.models), features_(features), scorer_(scorer), statistics_(statistics),
      slot_(models_.mixtures, -1), residuals_(models_.width) {}

void GaussianSums::add(int state, int frame, double occupancy) {
  statistics_.state_occupancy[state] += occupancy;
  if (occupancy <= kLeastOccupancy) return;
  if (pending_.size() >= kMostPending) flush();
  for (int stream = 0; stream < models_.streams; ++stream) {
    const int at = state * models_.streams + stream, mixture = models_.state_mixtures[at];
    int& slot = slot_[mixture];
    if (slot < 0) {
      slot = int(pending_.size());
      Pending& fresh = pending_.emplace_back();
      std::fill_n(fresh.frames, kLanes, frame);
      fresh.mixture = mixture;
      fresh.stream = stream;
    }
    Pending& pending = pending_[slot];
    pending.occupancy.lane[pending.count] = float(occupancy);
    pending.stream_weight.lane[pending.count] = models_.state_weights[at];
    pending.frames[pending.count] = frame;
    slot = ++pending.count < kLanes ? slot : -1;
  }
}

// A block's frames are summed as floats, in registers, before they join the doubles.
template <int kFrames>
PROSODYTK_INLINE void GaussianSums::add_diagonals(const Pending& pending, int count) {
  const size_t stride = models_.width;
  const int width = models_.stream_widths[pending.stream];
  const float *frames[kFrames], *means = models_.means.data();
  for (int lane = 0; lane < kFrames; ++lane)
    frames[lane] = features_.frame(pending.frames[lane]) + models_.gaussian_column[weighted_[0].gaussian];
  double *sums = statistics_.sums, *squares = statistics_.squares;
  const Weighted *weighted = weighted_.data(), *end = weighted + count;
  for (const Weighted* own = weighted; own != end; ++own) {
    Lanes occupancy[kFrames];
    for (int lane = 0; lane < kFrames; ++lane) occupancy[lane] = Lanes{} + own->occupancy.lane[lane];
    const size_t row = own->gaussian * stride;
    for (int d = 0; d < width; d += kLanes) {
      const int first = std::min(d, width - kLanes);  // the last stretch overlaps the one before
      const IntLanes fresh = IntLanes{0, 1, 2, 3, 4, 5, 6, 7} >= d - first;
      Lanes mean = *reinterpret_cast<const Lanes*>(means + row + first), sum{}, square{};
      for (int lane = 0; lane < kFrames; ++lane) {
        const Lanes residual = *reinterpret_cast<const Lanes*>(frames[lane] + first) - mean, share = residual * occupancy[lane];
        sum += share;
        square += share * residual;
      }
      // The mixture's next Gaussian is usually in the next row.
      __builtin_prefetch(sums + row + stride + d, 1);
      __builtin_prefetch(squares + row + stride + d, 1);
      add_lanes(sums + row + first, (Lanes)((IntLanes)sum & fresh));
      add_lanes(squares + row + first, (Lanes)((IntLanes)square & fresh));
    }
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

// Lists in weighted_ the components that have a share of any frame, and returns how many.
PROSODYTK_INLINE int GaussianSums::weigh_components(const Pending& pending) {
  Block scores;
  const Block* posteriors = scorer_.component_posteriors(pending.mixture, pending.frames, scores);
  log_likelihood_ += total_of(scores.all() * pending.occupancy.all() * pending.stream_weight.all());
  const int first = models_.mixture_offsets[pending.mixture], size = models_.mixture_offsets[pending.mixture + 1] - first;
  if (int(weighted_.size()) < size) weighted_.resize(size);
  const Lanes occupancy = pending.occupancy.all(), least = kLeastOccupancy / occupancy;
  Weighted *weighted = weighted_.data(), *next = weighted;
  for (int k = 0; k < size; ++k) {
    const Lanes posterior = posteriors[k].all();
    const Lanes own = (Lanes)((IntLanes)posterior & (posterior > least)) * occupancy;
    const double total = total_of(own);
    statistics_.component_occupancy[first + k] += total;
    next->occupancy.all() = own;
    next->gaussian = models_.component_gaussian[first + k];
    next += total > 0;
  }
  return int(next - weighted);
}

PROSODYTK_INLINE void GaussianSums::add_pending() {
  const bool plain = !models_.is_full() && features_.dimensions == models_.dimensions;
  for (const Pending& pending : pending_) {
    slot_[pending.mixture] = -1;
    const int count = weigh_components(pending);
    const bool in_lanes = count && plain && models_.stream_widths[pending.stream] >= kLanes;
    if (in_lanes) pending.count > kLanes / 2 ? add_diagonals<kLanes>(pending, count) : add_diagonals<kLanes / 2>(pending, count);
    if (in_lanes && !statistics_.gaussian_class) continue;
    for (int k = 0; k < count; ++k) {
      const int gaussian = weighted_[k].gaussian;
      for (int lane = 0; lane < pending.count; ++lane) {
        const Share share{pending.frames[lane], weighted_[k].occupancy.lane[lane]};
        if (!share.occupancy) continue;
        if (!in_lanes) add_general(gaussian, pending.stream, share);
        if (statistics_.gaussian_class && statistics_.gaussian_class[gaussian] >= 0)
          add_frame_weights(gaussian, pending.stream, share);
      }
    }
  }
  pending_.clear();
}

PROSODYTK_AVX2 void GaussianSums::add_pending_avx2() { add_pending(); }

double GaussianSums::flush() {
  kAvx2 ? add_pending_avx2() : add_pending();
  return log_likelihood_;
}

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
                     const Ints& transitions, const Statistics& statistics) {
  require_summable(models, features, targets, statistics);
  require(int(states.size()) == features.frames, "need a state per frame");
  require_range(states, 0, models.states, "state index out of range");
  require_range(transitions, 0, models.transitions.size(), "transition index out of range");
  double log_likelihood = 0;
  for (int index : transitions) {
    statistics.transition_counts[index] += 1;
    log_likelihood += std::log(models.transitions[index]);
  }
  GaussianScorer scorer(models, features);
  GaussianSums sums(targets, scorer, statistics);
  for (int t = 0; t < features.frames; ++t) sums.add(states[t], t, 1);
  return log_likelihood + sums.flush();
}

}  // namespace prosodytk
