// The scorer of Gaussian mixtures, whose means may be variable.
//
// The vector lanes run over a block of eight frames, so any mixture size or tying fills them.
// Gaussians and mixtures each remember their last block and are evaluated once in it.
#pragma once

#include <memory>

#include "models.h"
#include "scorer.h"

namespace prosodytk {

class GaussianScorer : public Scorer {
 public:
  // For models with variable means, a frame may go on with a value for each of their terms.
  // Where it does not, the terms are zero.
  GaussianScorer(const Models& models, Features features);

  // Scores a mixture on any eight frames. Returns each component's share of their likelihoods.
  const Block* component_posteriors(int mixture, const int* frames, Block& scores);

 private:
  struct Cache {
    Ints block;
    std::unique_ptr<Block[]> scores;
    explicit Cache(int size) : block(size, -1), scores(new Block[size]) {}
  };

  void score_state(int index, int block, Block& scores) final;
  void load_frame(const float* frame, int lane);
  void fill_mixture(int index, int block);
  void score_loaded(int mixture, Block& scores);

  const Models& models_;
  Features features_;
  int loaded_block_ = -1;       // -1 for frames that are no block
  std::vector<Block> columns_;  // the loaded block, one entry per dimension
  std::vector<Block> shares_;   // of the last mixture scored, not yet normalised
  std::vector<Block> residuals_;
  Block share_total_;
  Ints missing_;
  Cache gaussians_, mixtures_;
};

}  // namespace prosodytk
