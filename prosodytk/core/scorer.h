// State log-likelihoods on demand: all that the search knows of the speech.
//
// A state is scored for a block of eight frames at a time, and remembers its last block.
#pragma once

#include <algorithm>
#include <memory>

#include "common.h"
#include "simd.h"

namespace prosodytk {

struct Features {
  const float* data;  // (frames, dimensions)
  int frames, dimensions;
  const float* frame(int t) const { return data + size_t(t) * dimensions; }
  // The last frame stands in for those after it.
  const float* frame_in(int block, int lane) const {
    return frame(std::min(block * kLanes + lane, frames - 1));
  }
};

class Scorer {
 public:
  const int frames, states;

  virtual ~Scorer() = default;

  float state(int index, int frame) {
    int block = unsigned(frame) / kLanes;
    if (cache_.block[index] != block) {
      score_state(index, block, cache_.scores[index]);
      cache_.block[index] = block;
    }
    return cache_.scores[index].lane[unsigned(frame) % kLanes];
  }

 protected:
  struct Cache {
    Ints block;
    std::unique_ptr<Block[]> scores;
    explicit Cache(int size) : block(size, -1), scores(new Block[size]) {}
  };

  Scorer(int frames, int states) : frames(frames), states(states), cache_(states) {}
  virtual void score_state(int index, int block, Block& scores) = 0;

 private:
  Cache cache_;
};

// Scores that were computed elsewhere, such as by a neural network: a column for each state.
class MatrixScorer : public Scorer {
 public:
  MatrixScorer(Features matrix, Ints columns)
      : Scorer(matrix.frames, int(columns.size())), matrix_(matrix), columns_(std::move(columns)) {
    require_range(columns_, 0, matrix.dimensions, "column out of range");
  }

 private:
  void score_state(int index, int block, Block& scores) override {
    for (int lane = 0; lane < kLanes; ++lane) {
      float score = matrix_.frame_in(block, lane)[columns_[index]];
      scores.lane[lane] = score > -1e20f ? std::min(score, 1e20f) : -1e20f;  // sums stay finite
    }
  }

  Features matrix_;
  Ints columns_;
};

}  // namespace prosodytk
