// Frames to state log-likelihoods, on demand.
//
// The vector lanes run over a block of eight frames, so any mixture size or tying fills them.
// Gaussians, mixtures and states each remember their last block and are evaluated once in it.
#pragma once

#include <memory>

#include "models.h"
#include "simd.h"

namespace prosodytk {

// For models with variable means, a frame may go on with a value for each of their terms.
// Where it does not, the terms are zero.
struct Features {
  const float* data;  // (frames, dimensions)
  int frames, dimensions;
  const float* frame(int t) const { return data + size_t(t) * dimensions; }
};

class Scorer {
 public:
  Scorer(const Models& models, Features features);

  float state(int index, int frame) {
    int block = unsigned(frame) / kLanes;
    if (states_.block[index] != block) fill_state(index, block);
    return states_.scores[index].lane[unsigned(frame) % kLanes];
  }

  // Each component's share of the mixture's likelihood, for every frame of the block.
  const Block* component_posteriors(int mixture, int block);

 private:
  struct Cache {
    Ints block;
    std::unique_ptr<Block[]> scores;
    explicit Cache(int size) : block(size, -1), scores(new Block[size]) {}
  };

  void fill_state(int index, int block);
  void fill_mixture(int index, int block);

  const Models& models_;
  Features features_;
  int loaded_block_ = -1;
  std::vector<Block> columns_;  // the loaded block, one entry per dimension
  std::vector<Block> shares_;   // of the last mixture filled, not yet normalised
  std::vector<Block> residuals_;
  Block share_total_;
  Ints missing_;
  Cache gaussians_, mixtures_, states_;
};

// Whether the AVX2 and FMA code is in use. PROSODYTK_NO_AVX2 in the environment turns it off.
bool uses_avx2();

}  // namespace prosodytk
