#include "paired_scorer.h"

#if defined(__x86_64__)
#include <immintrin.h>

namespace prosodytk {
namespace {

typedef float Wide __attribute__((vector_size(64)));
typedef int32_t IntWide __attribute__((vector_size(64)));

constexpr float kLeastScore = -1e20f;  // an overflow must not become NaN further on

struct Components {
  const Models& models;
  const int* gaussians;
  const float* log_weights;
  int count, width;
  const float* pairs;
  float* shares;
};

PROSODYTK_AVX512 PROSODYTK_INLINE Wide in_every_pair(const float* two) {
  double both;
  std::memcpy(&both, two, sizeof both);
  return (Wide)_mm512_set1_pd(both);
}

PROSODYTK_AVX512 PROSODYTK_INLINE Wide larger(Wide x, Wide floor) { return x > floor ? x : floor; }

PROSODYTK_AVX512 PROSODYTK_INLINE Wide pick(Wide a, Wide b, IntWide lanes) {
  return _mm512_permutex2var_ps(a, (__m512i)lanes, b);
}

PROSODYTK_AVX512 PROSODYTK_INLINE Wide halves_swapped(Wide x) {
  return pick(x, x, IntWide{8, 9, 10, 11, 12, 13, 14, 15, 0, 1, 2, 3, 4, 5, 6, 7});
}

// The weighted log-likelihoods of N components. Two components' blocks fill a vector.
template <int N>
PROSODYTK_AVX512 PROSODYTK_INLINE void score_components(const Components& own, int first, Wide& best) {
  const IntWide even{0, 2, 4, 6, 8, 10, 12, 14, 16, 18, 20, 22, 24, 26, 28, 30};
  const float* scales[N];
  Wide distance[N] = {};
  for (int k = 0; k < N; ++k) scales[k] = own.models.scales(own.gaussians[first + k]);
  const int shifts = own.models.even_width;
  for (int d = 0; d < own.width; d += 2) {
    Wide x = _mm512_loadu_ps(own.pairs + d * kLanes);
    for (int k = 0; k < N; ++k) {
      Wide z = x * in_every_pair(scales[k] + d) - in_every_pair(scales[k] + shifts + d);
      distance[k] += z * z;
    }
  }
  auto halves = [](float low, float high) PROSODYTK_AVX512 -> Wide {
    return _mm512_mask_blend_ps(0xff00, _mm512_set1_ps(low), _mm512_set1_ps(high));
  };
  for (int k = 0; k < N; k += 2) {
    const int a = first + k, b = a + (N > 1);
    const Wide &of_a = distance[k], &of_b = distance[k + (N > 1)];
    Wide score = halves(own.models.log_norm[own.gaussians[a]], own.models.log_norm[own.gaussians[b]]);
    score = larger(score - (pick(of_a, of_b, even) + pick(of_a, of_b, even + 1)), Wide{} + kLeastScore);
    score += halves(own.log_weights[a], N > 1 ? own.log_weights[b] : kLogZero);
    _mm512_storeu_ps(own.shares + a * kLanes, score);
    best = larger(score, best);
  }
}

template <int N>
PROSODYTK_AVX512 PROSODYTK_INLINE void score_all(const Components& own, int done, Wide& best) {
  for (; done + N <= own.count; done += N) score_components<N>(own, done, best);
  if constexpr (N > 1) score_all<N / 2>(own, done, best);
}

PROSODYTK_AVX512 void score_mixture(const Components& own, Block& share_total, Block& score) {
  Wide best = Wide{} + kLeastScore, total{};
  score_all<8>(own, 0, best);
  best = larger(best, halves_swapped(best));
  for (int k = 0; k < own.count; k += 2) {
    Wide share = larger(_mm512_loadu_ps(own.shares + k * kLanes) - best, Wide{} + kLeastExponent);
    exp_in_range<IntWide>(share);
    _mm512_storeu_ps(own.shares + k * kLanes, share);
    total += share;
  }
  total += halves_swapped(total);
  Lanes sum, top;
  std::memcpy(&sum, &total, sizeof sum);
  std::memcpy(&top, &best, sizeof top);
  share_total.all() = sum;
  log_lanes(sum);
  score.all() = sum + top;
}

}  // namespace

void score_paired(const Models& models, int mixture, const Block* pairs, Block* shares,
                  Block& share_total, Block& score) {
  const int first = models.mixture_offsets[mixture];
  const int* gaussians = &models.component_gaussian[first];
  const int stream = models.gaussian_stream[*gaussians];
  score_mixture({models, gaussians, &models.component_log_weight[first],
                 models.mixture_offsets[mixture + 1] - first, models.stream_widths[stream],
                 reinterpret_cast<const float*>(pairs + stream * models.even_width),
                 reinterpret_cast<float*>(shares)},
                share_total, score);
}

}  // namespace prosodytk
#else
void prosodytk::score_paired(const Models&, int, const Block*, Block*, Block&, Block&) {}
#endif
