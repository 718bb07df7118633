// The scorer of Gaussian mixtures, whose means may be variable.
//
// The vector lanes run over a block of eight frames, so any mixture size or tying fills them.
// Gaussians and mixtures each remember their last block and are evaluated once in it.
#pragma once

#include "models.h"
#include "scorer.h"

namespace prosodytk {

class GaussianScorer : public Scorer {
 public:
  // For models with variable means, a frame may go on with a value for each of their terms.
  // Where it does not, the terms are zero.
  GaussianScorer(const Models& models, Features features);

  // Each component's share of the mixture's likelihood, for every frame of the block.
  const Block* component_posteriors(int mixture, int block);

 private:
  void score_state(int index, int block, Block& scores) final;
  void load_block(int block);
  void fill_mixture(int index, int block);

  const Models& models_;
  Features features_;
  const bool is_paired_;  // see paired_scorer.h
  int loaded_block_ = -1, last_filled_ = -1;
  std::vector<Block> columns_;  // the loaded block, one entry per dimension
  std::vector<Block> shares_;   // of the last mixture filled, not yet normalised
  std::vector<Block> residuals_;
  Block share_total_;
  Ints missing_;
  Cache gaussians_, mixtures_;
};

}  // namespace prosodytk
