#include "gaussian_scorer.h"

#include <algorithm>
#include <cstdlib>

#include "paired_scorer.h"

namespace prosodytk {
namespace {

struct MixtureJob {
  const Models& models;
  const Block* columns;
  int width;
  const Block* terms;
  int term_count;
  const int* missing;  // the Gaussians not yet evaluated on this block
  int missing_count;
  int first, last;  // the mixture's components
  Block *gaussian_scores, *shares, *share_total, *score, *residuals;
};

PROSODYTK_INLINE void keep_score(const MixtureJob& job, int gaussian, Lanes& score) {
  raise_to(score, Lanes{} - 1e20f);  // an overflow must not become NaN further on
  job.gaussian_scores[gaussian].all() = score;
}

// N Gaussians at once, so that N chains of multiply-adds hide each other's latency.
// With kGeneral, their means may vary and they may see different views of the frames.
template <int N, bool kGeneral>
PROSODYTK_INLINE void score_diagonal(const MixtureJob& job, const int* ids) {
  const float *parameters[N], *slopes[N];
  const Block* columns[N];
  Lanes total[N];
  for (int k = 0; k < N; ++k) {
    size_t row = size_t(ids[k]) * job.models.width;
    parameters[k] = job.models.scales(ids[k]);
    slopes[k] = job.models.scaled_slopes.data() + row * job.term_count;
    columns[k] = job.columns + job.models.gaussian_column[ids[k]];
    total[k] = Lanes{} + job.models.log_norm[ids[k]];
  }
  const int shifts = job.models.even_width;
  for (int d = 0; d < job.width; ++d) {
    Lanes z[N];
    for (int k = 0; k < N; ++k) {
      z[k] = columns[kGeneral ? k : 0][d].all() * parameters[k][d] - parameters[k][shifts + d];
      if constexpr (!kGeneral) total[k] -= z[k] * z[k];  // at once, or registers run out
    }
    if constexpr (kGeneral) {
      for (int n = 0; n < job.term_count; ++n)
        for (int k = 0; k < N; ++k) z[k] -= job.terms[n].all() * slopes[k][d * job.term_count + n];
      for (int k = 0; k < N; ++k) total[k] -= z[k] * z[k];
    }
  }
  for (int k = 0; k < N; ++k) keep_score(job, ids[k], total[k]);
}

template <int N, bool kGeneral>
PROSODYTK_INLINE void score_diagonals(const MixtureJob& job, int done = 0) {
  for (; done + N <= job.missing_count; done += N)
    score_diagonal<N, kGeneral>(job, job.missing + done);
  if constexpr (N > 1) score_diagonals<N / 2, kGeneral>(job, done);
}

PROSODYTK_INLINE void score_full(const MixtureJob& job, int gaussian) {
  const Models& models = job.models;
  size_t row = size_t(gaussian) * models.width;
  const Block* columns = job.columns + models.gaussian_column[gaussian];
  Lanes total = Lanes{} + models.log_norm[gaussian];
  for (int d = 0; d < job.width; ++d) {
    Lanes residual = columns[d].all() - models.means[row + d], z{};
    for (int n = 0; n < job.term_count; ++n)
      residual -= job.terms[n].all() * models.slopes[row * models.terms + n * models.width + d];
    job.residuals[d].all() = residual;
    const float* weights = &models.whitening[(row + d) * models.width];
    for (int e = 0; e <= d; ++e) z += job.residuals[e].all() * weights[e];
    total -= 0.5f * z * z;
  }
  keep_score(job, gaussian, total);
}

PROSODYTK_INLINE void score_mixture(const MixtureJob& job) {
  if (job.models.is_full())
    for (int k = 0; k < job.missing_count; ++k) score_full(job, job.missing[k]);
  else if (job.term_count || job.models.views > 1)
    score_diagonals<4, true>(job);
  else
    score_diagonals<8, false>(job);

  // Local copies, since a store of lanes may alias anything.
  const int count = job.last - job.first, *gaussians = &job.models.component_gaussian[job.first];
  const float* log_weights = &job.models.component_log_weight[job.first];
  Block *scores = job.gaussian_scores, *shares = job.shares;
  Lanes best = Lanes{} - 1e20f, total{};
  for (int k = 0; k < count; ++k) {
    Lanes share = scores[gaussians[k]].all() + log_weights[k];
    shares[k].all() = share;
    raise_to(best, share);
  }
  for (int k = 0; k < count; ++k) {
    Lanes share = shares[k].all() - best;
    exp_lanes(share);
    shares[k].all() = share;
    total += share;
  }
  job.share_total->all() = total;
  log_lanes(total);
  job.score->all() = best + total;
}

void score_mixture_portable(const MixtureJob& job) { score_mixture(job); }

PROSODYTK_AVX2 void score_mixture_avx2(const MixtureJob& job) { score_mixture(job); }

const auto kernel = uses_avx2() ? score_mixture_avx2 : score_mixture_portable;

}  // namespace

bool uses_avx2() {
#if defined(__x86_64__)
  __builtin_cpu_init();
  return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") &&
         !std::getenv("PROSODYTK_NO_AVX2");
#else
  return false;
#endif
}

bool uses_avx512() {
#if defined(__x86_64__)
  static const bool used =
      uses_avx2() && __builtin_cpu_supports("avx512f") && !std::getenv("PROSODYTK_NO_AVX512");
  return used;
#else
  return false;
#endif
}

GaussianScorer::GaussianScorer(const Models& models, Features features)
    : Scorer(features.frames, models.states), models_(models), features_(features),
      columns_(models.is_paired() ? models.streams * models.even_width : features.dimensions),
      residuals_(models.width), gaussians_(models.is_paired() ? 0 : models.gaussians),
      mixtures_(models.mixtures) {
  int extra = features.dimensions - models.frame_size;
  require(extra == 0 || extra == models.terms, "features and models differ in size");
}

void GaussianScorer::score_state(int index, int block, Block& scores) {
  Lanes total{};
  for (int at = index * models_.streams; at < (index + 1) * models_.streams; ++at) {
    int mixture = models_.state_mixtures[at];
    if (mixtures_.block[mixture] != block) fill_mixture(mixture, block);
    total += mixtures_.scores[mixture].all() * models_.state_weights[at];
  }
  scores.all() = total;
}

inline void GaussianScorer::load_frame(const float* frame, int lane) {
  if (models_.is_paired())
    load_pairs(models_, frame, lane, columns_.data());
  else
    for (int d = 0; d < features_.dimensions; ++d) columns_[d].lane[lane] = frame[d];
}

void GaussianScorer::fill_mixture(int index, int block) {
  if (std::exchange(loaded_block_, block) != block)
    for (int lane = 0; lane < kLanes; ++lane) load_frame(features_.frame_in(block, lane), lane);
  mixtures_.block[index] = block;
  score_loaded(index, mixtures_.scores[index]);
}

void GaussianScorer::score_loaded(int mixture, Block& scores) {
  int first = models_.mixture_offsets[mixture], last = models_.mixture_offsets[mixture + 1];
  if (int(shares_.size()) <= last - first) {
    shares_.resize(last - first + 1);
    missing_.resize(last - first + 1);
  }
  if (models_.is_paired())
    return score_paired(models_, mixture, columns_.data(), shares_.data(), share_total_, scores);
  const int* missing = &models_.component_gaussian[first];
  int missing_count = last - first;
  if (models_.shares_gaussians()) {
    missing = missing_.data();
    missing_count = 0;
    for (int c = first; c < last; ++c) {
      int gaussian = models_.component_gaussian[c];
      if (gaussians_.block[gaussian] != loaded_block_ || loaded_block_ < 0) missing_[missing_count++] = gaussian;
      gaussians_.block[gaussian] = loaded_block_;
    }
  }
  int stream = models_.gaussian_stream[models_.component_gaussian[first]];
  kernel({models_, columns_.data(), models_.stream_widths[stream],
          columns_.data() + models_.frame_size, features_.dimensions - models_.frame_size,
          missing, missing_count, first, last, gaussians_.scores.get(), shares_.data(),
          &share_total_, &scores, residuals_.data()});
}

const Block* GaussianScorer::component_posteriors(int mixture, const int* frames, Block& scores) {
  loaded_block_ = -1;
  for (int lane = 0; lane < kLanes; ++lane) load_frame(features_.frame(frames[lane]), lane);
  score_loaded(mixture, scores);
  Lanes scale = 1.f / share_total_.all();
  int count = models_.mixture_offsets[mixture + 1] - models_.mixture_offsets[mixture];
  for (int k = 0; k < count; ++k) shares_[k].all() *= scale;
  return shares_.data();
}

}  // namespace prosodytk
