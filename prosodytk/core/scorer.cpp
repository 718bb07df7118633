#include "scorer.h"

#include <algorithm>
#include <cstdlib>

namespace prosodytk {
namespace {

struct MixtureJob {
  const Models& models;
  const Block* columns;
  int width;
  const int* missing;  // the Gaussians not yet evaluated on this block
  int missing_count;
  int first, last;  // the mixture's components
  Block *gaussian_scores, *shares, *share_total, *score;
};

// N Gaussians at once, so that N chains of multiply-adds hide each other's latency.
template <int N>
PROSODYTK_INLINE void score_gaussians(const MixtureJob& job, const int* ids) {
  const float* parameters[N];
  Lanes total[N];
  for (int k = 0; k < N; ++k) {
    parameters[k] = &job.models.scale_shift[size_t(ids[k]) * job.models.width * 2];
    total[k] = Lanes{} + job.models.log_norm[ids[k]];
  }
  for (int d = 0; d < job.width; ++d) {
    Lanes x = job.columns[d].all();
    for (int k = 0; k < N; ++k) {
      Lanes z = x * parameters[k][2 * d] - parameters[k][2 * d + 1];
      total[k] -= z * z;
    }
  }
  for (int k = 0; k < N; ++k) {
    raise_to(total[k], Lanes{} - 1e20f);  // an overflow must not become NaN further on
    job.gaussian_scores[ids[k]].all() = total[k];
  }
}

PROSODYTK_INLINE void score_mixture(const MixtureJob& job) {
  int done = 0;
  for (; done + 8 <= job.missing_count; done += 8) score_gaussians<8>(job, job.missing + done);
  for (; done + 4 <= job.missing_count; done += 4) score_gaussians<4>(job, job.missing + done);
  for (; done + 2 <= job.missing_count; done += 2) score_gaussians<2>(job, job.missing + done);
  if (done < job.missing_count) score_gaussians<1>(job, job.missing + done);

  Lanes best = Lanes{} - 1e20f, total{};
  for (int c = job.first; c < job.last; ++c) {
    Lanes& share = job.shares[c - job.first].all();
    share = job.gaussian_scores[job.models.component_gaussian[c]].all() +
            job.models.component_log_weight[c];
    raise_to(best, share);
  }
  for (int k = 0; k < job.last - job.first; ++k) {
    Lanes share = job.shares[k].all() - best;
    exp_lanes(share);
    job.shares[k].all() = share;
    total += share;
  }
  job.share_total->all() = total;
  log_lanes(total);
  job.score->all() = best + total;
}

void score_mixture_portable(const MixtureJob& job) { score_mixture(job); }

#if defined(__x86_64__)
__attribute__((target("avx2,fma"))) void score_mixture_avx2(const MixtureJob& job) {
  score_mixture(job);
}
#endif

auto pick_kernel() {
#if defined(__x86_64__)
  __builtin_cpu_init();
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") &&
      !std::getenv("PROSODYTK_NO_AVX2"))
    return score_mixture_avx2;
#endif
  return score_mixture_portable;
}

const auto kernel = pick_kernel();

}  // namespace

bool uses_avx2() { return kernel != score_mixture_portable; }

Scorer::Scorer(const Models& models, Features features)
    : models_(models), features_(features), columns_(models.dimensions),
      gaussians_(models.gaussians), mixtures_(models.mixtures), states_(models.states) {
  require(features.dimensions == models.dimensions, "features and models differ in size");
}

void Scorer::fill_state(int index, int block) {
  Lanes total{};
  for (int at = index * models_.streams; at < (index + 1) * models_.streams; ++at) {
    int mixture = models_.state_mixtures[at];
    if (mixtures_.block[mixture] != block) fill_mixture(mixture, block);
    total += mixtures_.scores[mixture].all() * models_.state_weights[at];
  }
  states_.scores[index].all() = total;
  states_.block[index] = block;
}

void Scorer::fill_mixture(int index, int block) {
  if (loaded_block_ != block) {
    for (int lane = 0; lane < kLanes; ++lane) {
      const float* frame = features_.frame(std::min(block * kLanes + lane, features_.frames - 1));
      for (int d = 0; d < models_.dimensions; ++d) columns_[d].lane[lane] = frame[d];
    }
    loaded_block_ = block;
  }
  int first = models_.mixture_offsets[index], last = models_.mixture_offsets[index + 1];
  if (int(shares_.size()) < last - first) {
    shares_.resize(last - first);
    missing_.resize(last - first);
  }
  int missing = 0;
  for (int c = first; c < last; ++c) {
    int gaussian = models_.component_gaussian[c];
    if (gaussians_.block[gaussian] != block) missing_[missing++] = gaussian;
    gaussians_.block[gaussian] = block;
  }
  int stream = models_.gaussian_stream[models_.component_gaussian[first]];
  kernel({models_, &columns_[models_.stream_offsets[stream]], models_.stream_widths[stream],
          missing_.data(), missing, first, last, gaussians_.scores.get(), shares_.data(),
          &share_total_, &mixtures_.scores[index]});
  mixtures_.block[index] = block;
}

const Block* Scorer::component_posteriors(int mixture, int block) {
  fill_mixture(mixture, block);
  Lanes scale = 1.f / share_total_.all();
  int count = models_.mixture_offsets[mixture + 1] - models_.mixture_offsets[mixture];
  for (int k = 0; k < count; ++k) shares_[k].all() *= scale;
  return shares_.data();
}

}  // namespace prosodytk
