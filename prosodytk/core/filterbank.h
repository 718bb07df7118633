// Samples to the outputs of a filterbank on their short-time spectrum, eight frames at a time.
#pragma once

#include "common.h"

namespace prosodytk {

struct Filterbank {
  Floats taper;    // as long as a frame
  Floats weights;  // (size / 2 + 1, channels)
  int size, shift;  // the transform's size is a power of two, and frames are padded to it
  float emphasis;
  bool zero_mean, power, raw_energy;

  int channels() const { return int(weights.size()) / (size / 2 + 1); }
  // Fills `outputs`, (frames, channels), and each frame's sum of squares.
  void apply(const float* samples, size_t count, size_t frames, float* outputs, float* energy) const;
};

}  // namespace prosodytk
