#include "paired_scorer.h"

#include <algorithm>
#include <array>

namespace prosodytk {
namespace {

constexpr int kMostAtOnce = 16;        // components, whose sums stay in registers
constexpr float kLeastScore = -1e20f;  // an overflow must not become NaN further on

}  // namespace

// A part of a mixture has half of each component's weighted constant, negated. Then for each pair of
// dimensions, each component has its two scales and its two shifts.
PairedMixtures pair_mixtures(const Models& models) {
  PairedMixtures paired;
  paired.values.reserve(models.component_gaussian.size() * (2 * models.even_width + 1));
  for (int mixture = 0; mixture < models.mixtures; ++mixture) {
    paired.offsets.push_back(paired.values.size());
    const int last = models.mixture_offsets[mixture + 1];
    for (int first = models.mixture_offsets[mixture]; first < last; first += kMostAtOnce) {
      const int count = std::min(last - first, kMostAtOnce), *gaussians = &models.component_gaussian[first];
      const int pairs = (models.stream_widths[models.gaussian_stream[*gaussians]] + 1) / 2;
      const size_t start = paired.values.size();
      paired.values.resize(start + size_t(count) * (1 + 4 * pairs));
      for (int k = 0; k < count; ++k) {
        const float constant = models.log_norm[gaussians[k]] + models.component_log_weight[first + k];
        paired.values[start + k] = -0.5f * std::max(constant, kLeastScore);
        const float *scale = models.scales(gaussians[k]), *shift = scale + models.even_width;
        float* to = &paired.values[start + count + 4 * k];
        for (int d = 0; d < 2 * pairs; d += 2, to += 4 * count) {
          std::copy_n(scale + d, 2, to);
          std::copy_n(shift + d, 2, to + 2);
        }
      }
    }
  }
  paired.offsets.push_back(paired.values.size());
  return paired;
}

}  // namespace prosodytk

#if defined(__x86_64__)
#include <immintrin.h>

namespace prosodytk {
namespace {

typedef float Wide __attribute__((vector_size(64)));
typedef int32_t IntWide __attribute__((vector_size(64)));

PROSODYTK_AVX512 PROSODYTK_INLINE Wide in_every_pair(const float* two) {
  double both;
  std::memcpy(&both, two, sizeof both);
  return (Wide)_mm512_set1_pd(both);
}

PROSODYTK_AVX512 PROSODYTK_INLINE Wide larger(Wide x, Wide floor) { return _mm512_maskz_max_ps(0xffff, x, floor); }

PROSODYTK_AVX512 PROSODYTK_INLINE Wide pick(Wide a, Wide b, IntWide lanes) {
  return _mm512_permutex2var_ps(a, (__m512i)lanes, b);
}

PROSODYTK_AVX512 PROSODYTK_INLINE Wide halves_swapped(Wide x) {
  return pick(x, x, IntWide{8, 9, 10, 11, 12, 13, 14, 15, 0, 1, 2, 3, 4, 5, 6, 7});
}

// The weighted log-likelihoods of N components, and their best. Two components' blocks fill a vector.
template <int N>
PROSODYTK_AVX512 Wide score_components(const float* values, const float* pairs, int width, float* shares) {
  const IntWide even{0, 2, 4, 6, 8, 10, 12, 14, 16, 18, 20, 22, 24, 26, 28, 30};
  Wide distance[N + 1];
#pragma GCC unroll 16
  for (int k = 0; k < N; ++k) distance[k] = _mm512_set1_ps(*values++);
  distance[N] = Wide{};
  for (int d = 0; d < width; d += 2) {
    Wide x = _mm512_loadu_ps(pairs + d * kLanes);
#pragma GCC unroll 16
    for (int k = 0; k < N; ++k, values += 4) {
      Wide z = x * in_every_pair(values) - in_every_pair(values + 2);
      distance[k] += z * z;
    }
  }
  Wide best = Wide{} + kLeastScore;
#pragma GCC unroll 8
  for (int k = 0; k < N; k += 2) {
    const Wide &a = distance[k], &b = distance[k + 1];
    Wide score = larger(-pick(a, b, even) - pick(a, b, even + 1), Wide{} + kLeastScore);
    if (k + 1 == N) score = _mm512_mask_blend_ps(0xff00, score, Wide{} + kLogZero);
    _mm512_storeu_ps(shares + k * kLanes, score);
    best = larger(score, best);
  }
  return best;
}

template <int... kLess>
constexpr auto for_each_count(std::integer_sequence<int, kLess...>) {
  return std::array{&score_components<kLess + 1>...};
}

constexpr auto kScorers = for_each_count(std::make_integer_sequence<int, kMostAtOnce>());

PROSODYTK_AVX512 void score_mixture(const float* values, int count, const float* pairs, int width,
                                    float* shares, Block& share_total, Block& score) {
  Wide best = Wide{} + kLeastScore, total{};
  for (int done = 0; done < count; done += kMostAtOnce) {
    const auto scorer = kScorers[std::min(count - done, kMostAtOnce) - 1];
    best = larger(scorer(values + size_t(done) * (1 + 2 * width), pairs, width, shares + done * kLanes), best);
  }
  if (count == 1) {
    std::memcpy(&score, &best, sizeof score);
    share_total.all() = *reinterpret_cast<Lanes*>(shares) = Lanes{} + 1;
    return;
  }
  best = larger(best, halves_swapped(best));
  for (int k = 0; k < count; k += 2) {
    Wide share = larger(_mm512_loadu_ps(shares + k * kLanes) - best, Wide{} + kLeastExponent);
    exp_in_range<IntWide>(share);
    _mm512_storeu_ps(shares + k * kLanes, share);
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
  const int stream = models.streams > 1 ? models.gaussian_stream[models.component_gaussian[first]] : 0;
  score_mixture(&models.paired.values[models.paired.offsets[mixture]], models.mixture_offsets[mixture + 1] - first,
                reinterpret_cast<const float*>(pairs + stream * models.even_width),
                (models.stream_widths[stream] + 1) & ~1, reinterpret_cast<float*>(shares), share_total, score);
}

}  // namespace prosodytk
#else
void prosodytk::score_paired(const Models&, int, const Block*, Block*, Block&, Block&) {}
#endif
