// The AVX-512 scorer of ordinary mixtures: diagonal Gaussians of their own, with constant means.
//
// A vector holds two neighbouring dimensions of each of a block's eight frames. One load of 64 bits
// then gives a Gaussian's parameters to all sixteen lanes, and blocks need be no longer.
#pragma once

#include <cstring>

#include "models.h"
#include "simd.h"

namespace prosodytk {

// Puts a frame in its lane of `pairs`, which has `even_width` blocks for each stream.
inline void load_pairs(const Models& models, const float* frame, int lane, Block* pairs) {
  for (int width : models.stream_widths) {
    float* to = reinterpret_cast<float*>(pairs) + 2 * lane;
    for (int d = 0; d + 1 < width; d += 2, to += 2 * kLanes) std::memcpy(to, frame + d, 2 * sizeof *to);
    if (width % 2) *to = frame[width - 1];
    frame += width;
    pairs += models.even_width;
  }
}

// Lays out each mixture's parameters in the order in which `score_paired` reads them.
PairedMixtures pair_mixtures(const Models& models);

// `shares` needs room for one component more than the mixture has. Only if the models are paired.
void score_paired(const Models& models, int mixture, const Block* pairs, Block* shares,
                  Block& share_total, Block& score);

}  // namespace prosodytk
