// State log-likelihoods on demand: all that the search knows of the speech.
//
// A state is scored for a block of eight frames at a time. Only one block is remembered.
#pragma once

#include <algorithm>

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

  // One frame's scores, until a frame of another block is asked for.
  struct Frame {
    Scorer* scorer;
    const float* row;

    // The indices just below 0 stand for no state, and have the score kLogZero.
    PROSODYTK_INLINE float operator[](int state) const {
      if (__builtin_expect(std::isnan(row[state]), false)) scorer->fill(state);
      return row[state];
    }
  };
  static constexpr int kNoStates = 3;

  Frame frame(int t) {
    if (const int block = unsigned(t) / kLanes; block != block_) begin_block(block);
    return {this, row(unsigned(t) % kLanes)};
  }

 protected:
  Scorer(int frames, int states) : frames(frames), states(states) {}
  virtual void score_state(int index, int block, Block& scores) = 0;

 private:
  float* row(int lane) { return rows_.data() + size_t(lane) * (kNoStates + states) + kNoStates; }
  void begin_block(int block);
  void fill(int state);

  int block_ = -1;
  Floats rows_;  // for each frame of the block; NaN where a state is not yet scored
  Ints scored_;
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
