#include "filterbank.h"

#include <algorithm>

#include "simd.h"

namespace prosodytk {
namespace {

// A real transform of size n is a complex one of size n / 2 on the even and odd samples.
struct Workspace {
  const Filterbank& bank;
  int width, half, channels;
  Ints reversed, first_bin, last_bin;
  Floats cosine, sine;  // of -2 pi k / n
  std::vector<Block> frame, real, imaginary, spectrum;

  explicit Workspace(const Filterbank& bank)
      : bank(bank), width(int(bank.taper.size())), half(bank.size / 2), channels(bank.channels()),
        reversed(half), first_bin(channels), last_bin(channels), frame(bank.size), real(half),
        imaginary(half), spectrum(half + 1) {
    for (int k = 1; k < half; ++k) reversed[k] = reversed[k / 2] / 2 + (k & 1) * half / 2;
    for (int k = 0; k <= half; ++k) {
      cosine.push_back(float(std::cos(M_PI * k / half)));
      sine.push_back(float(-std::sin(M_PI * k / half)));
      for (int c = 0; c < channels; ++c) {
        if (!bank.weights[size_t(k) * channels + c]) continue;
        if (!last_bin[c]) first_bin[c] = k;
        last_bin[c] = k + 1;
      }
    }
  }
};

PROSODYTK_INLINE void shape(Workspace& w, Lanes& energy) {
  const Filterbank& bank = w.bank;
  Lanes mean{}, raw{}, shaped{};
  for (int at = 0; bank.zero_mean && at < w.width; ++at) mean += w.frame[at].all();
  mean /= float(w.width);
  Lanes before = w.frame[0].all() - mean;
  for (int at = 0; at < w.width; ++at) {
    Lanes x = w.frame[at].all() - mean, y = (x - bank.emphasis * before) * bank.taper[at];
    w.frame[at].all() = y;
    before = x;
    raw += x * x;
    shaped += y * y;
  }
  energy = bank.raw_energy ? raw : shaped;
}

PROSODYTK_INLINE void transform(Workspace& w) {
  const int half = w.half;
  Block *real = w.real.data(), *imaginary = w.imaginary.data();
  const float *cosine = w.cosine.data(), *sine = w.sine.data();
  for (int k = 0; k < half; ++k) {
    real[w.reversed[k]].all() = w.frame[2 * k].all();
    imaginary[w.reversed[k]].all() = w.frame[2 * k + 1].all();
  }
  for (int span = 1; span < half; span *= 2)
    for (int k = 0; k < span; ++k) {
      const float c = cosine[k * (half / span)], s = sine[k * (half / span)];
      for (int a = k, b = k + span; b < half; a += 2 * span, b += 2 * span) {
        Lanes x = c * real[b].all() - s * imaginary[b].all(), u = real[a].all();
        Lanes y = c * imaginary[b].all() + s * real[b].all(), v = imaginary[a].all();
        real[a].all() = u + x;
        real[b].all() = u - x;
        imaginary[a].all() = v + y;
        imaginary[b].all() = v - y;
      }
    }
  for (int k = 0; k <= half; ++k) {
    int a = k & (half - 1), b = (half - k) & (half - 1);
    Lanes odd_x = imaginary[a].all() + imaginary[b].all(), odd_y = real[b].all() - real[a].all();
    Lanes x = real[a].all() + real[b].all() + cosine[k] * odd_x - sine[k] * odd_y;
    Lanes y = imaginary[a].all() - imaginary[b].all() + cosine[k] * odd_y + sine[k] * odd_x;
    w.spectrum[k].all() = 0.25f * (x * x + y * y);
  }
  if (!w.bank.power)
    for (Block& bin : w.spectrum)
      for (float& value : bin.lane) value = std::sqrt(value);
}

PROSODYTK_INLINE void run(Workspace& w, const float* samples, size_t frames, float* outputs,
                          float* energy) {
  for (size_t first = 0; first < frames; first += kLanes) {
    const int lanes = int(std::min<size_t>(kLanes, frames - first));
    const float* starts[kLanes];
    for (int lane = 0; lane < kLanes; ++lane)
      starts[lane] = samples + (first + std::min(lane, lanes - 1)) * w.bank.shift;
    for (int at = 0; at < w.width; ++at)
      for (int lane = 0; lane < kLanes; ++lane) w.frame[at].lane[lane] = starts[lane][at];
    Lanes total;
    shape(w, total);
    for (int lane = 0; lane < lanes; ++lane) energy[first + lane] = total[lane];
    transform(w);
    for (int c = 0; c < w.channels; ++c) {
      total = Lanes{};
      for (int k = w.first_bin[c]; k < w.last_bin[c]; ++k)
        total += w.spectrum[k].all() * w.bank.weights[size_t(k) * w.channels + c];
      for (int lane = 0; lane < lanes; ++lane) outputs[(first + lane) * w.channels + c] = total[lane];
    }
  }
}

#if defined(__x86_64__)
__attribute__((target("avx2,fma")))
#endif
void run_wide(Workspace& w, const float* samples, size_t frames, float* outputs, float* energy) {
  run(w, samples, frames, outputs, energy);
}

}  // namespace

void Filterbank::apply(const float* samples, size_t count, size_t frames, float* outputs,
                       float* energy) const {
  require(size >= 2 && !(size & (size - 1)) && !taper.empty() && taper.size() <= size_t(size),
          "the transform's size must be a power of two, and hold a frame");
  require(shift > 0 && (!frames || (frames - 1) * shift + taper.size() <= count),
          "the frames run past the samples");
  Workspace workspace(*this);
  if (uses_avx2())
    run_wide(workspace, samples, frames, outputs, energy);
  else
    run(workspace, samples, frames, outputs, energy);
}

}  // namespace prosodytk
