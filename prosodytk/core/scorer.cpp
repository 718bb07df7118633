#include "scorer.h"

namespace prosodytk {

void Scorer::begin_block(int block) {
  block_ = block;
  rows_.resize(size_t(kLanes) * (kNoStates + states), NAN);
  for (int lane = 0; lane < kLanes; ++lane) {
    float* scores = row(lane);
    std::fill_n(scores - kNoStates, kNoStates, kLogZero);
    for (int state : scored_) scores[state] = NAN;
  }
  scored_.clear();
}

void Scorer::fill(int state) {
  Block scores;
  score_state(state, block_, scores);
  for (int lane = 0; lane < kLanes; ++lane) row(lane)[state] = scores.lane[lane];
  scored_.push_back(state);
}

}  // namespace prosodytk
