// Only the forward pass needs the whole beam. The backward pass hands each cell's occupancy to
// its predecessors in proportion to their forward scores, so it needs no betas and visits only
// the few cells that hold any occupancy.
#include "forward_backward.h"

#include <algorithm>

namespace prosodytk {
namespace {

// Less occupancy than this is dropped. A cell's loss carries back to every earlier frame.
constexpr double kLeastOccupancy = 1e-10;
constexpr float kLeastShare = -30;  // as a logarithm
constexpr int kSteps = 3;           // nearly every arc stays, or goes on by one cell or two
const bool kAvx2 = uses_avx2();

float log_sum(float a, float b) {
  const float gap = -std::fabs(a - b);  // NaN if both terms are zero
  return std::max(a, b) + (gap > kLeastShare ? std::log1p(std::exp(gap)) : 0);
}

PROSODYTK_INLINE Lanes& lanes_at(float* values) { return *reinterpret_cast<Lanes*>(values); }

// Column t holds the forward scores after t frames, less that column's best, for a span of cells.
// The columns are held a stretch at a time. Of an earlier stretch only the first is kept, and the
// backward pass computes the rest again.
class Trellis {
 public:
  Trellis(const Chain& chain, const Models& models, Features features, float beam, size_t max_cells)
      : chain_(chain), frames_(features.frames), beam_(beam), max_cells_(max_cells), scorer_(models, features),
        columns_(frames_ + 1), before_(chain.end + kSteps + kLanes, kLogZero), now_(before_) {
    for (Floats& weights : step_weights_) weights = before_;
    for (const Chain::Arc& arc : chain.arcs) {
      if (unsigned(arc.to - arc.from) < kSteps)
        step_weights_[arc.to - arc.from][arc.to] = arc.weight;
      else
        jumps_.push_back(arc);
    }
    std::stable_sort(jumps_.begin(), jumps_.end(), [](auto& a, auto& b) { return a.from < b.from; });
    for (int cell = 0, jump = 0; cell <= chain.end; ++cell) {
      while (jump < int(jumps_.size()) && jumps_[jump].from < cell) ++jump;
      first_jumps_.push_back(jump);
    }
    alphas_.reserve(std::min(size_t(frames_) * 4 * kLanes, max_cells));
  }

  double forward() {
    double total = before_[Chain::kStart] = 0;
    keep_column(0, Chain::kStart, Chain::kStart + 1);
    for (int t = 0; t < frames_; ++t) {
      if (t == 0 || alphas_.size() > max_cells_) {
        alphas_.erase(alphas_.begin(), alphas_.begin() + columns_[t].offset);
        columns_[t].offset = 0;
        stretches_.push_back({t, alphas_});
      }
      const float best = next_column(t);
      if (best == kLogZero) return kLogZero;
      total += best;
    }
    float last = kLogZero;
    for (int arc = chain_.first_arcs[chain_.end]; arc < int(chain_.arcs.size()); ++arc)
      last = log_sum(last, before_[chain_.arcs[arc].from] + chain_.arcs[arc].weight);
    return total + last;
  }

  void backward(Features targets, const Statistics& statistics) {
    GaussianSums sums(targets, scorer_, statistics);
    std::vector<double> now(chain_.end);
    earlier_ = now;
    shares_.resize(chain_.arcs.size());
    arc_counts_ = shares_;
    reach_ = {chain_.end, 0};
    hand_back(chain_.end, 1, frames_);
    for (int t = frames_; t > 0; --t) {
      if (t == stretches_.back().start) recall_stretch();
      std::swap(now, earlier_);
      const auto [first, last] = std::exchange(reach_, {chain_.end, 0});
      for (int cell = first; cell <= last; ++cell) {
        const double occupancy = std::exchange(now[cell], 0);
        if (occupancy <= kLeastOccupancy) continue;
        sums.add(chain_.states[cell], t - 1, occupancy);
        hand_back(cell, occupancy, t - 1);
      }
    }
    sums.flush();
    chain_.count_transitions(arc_counts_, statistics.transition_counts);
  }

 private:
  struct Column {
    int first, last;  // cells first .. last - 1
    size_t offset;
  };
  struct Reach {
    int first, last;  // inclusive
  };
  struct Stretch {
    int start;
    Floats first_column;
  };

  // Computes column t + 1 from column t, which is also in before_. Returns the frame's best score.
  float next_column(int t) { return kAvx2 ? take_frame_avx2(t) : take_frame(t); }
  PROSODYTK_AVX2 float take_frame_avx2(int t) { return take_frame(t); }

  PROSODYTK_INLINE float take_frame(int t) {
    float *before = before_.data(), *now = now_.data();
    const Column column = columns_[t];
    int first = column.first, last = column.last + kSteps - 1;
    const Chain::Arc *jumps = jumps_.data() + first_jumps_[first], *jumps_end = jumps_.data() + first_jumps_[column.last];
    for (const Chain::Arc* jump = jumps; jump != jumps_end; ++jump) {
      first = std::min(first, jump->to);
      last = std::max(last, jump->to + 1);
    }
    last = std::min(last, chain_.end);
    take_steps(first, last);
    for (const Chain::Arc* jump = jumps; jump != jumps_end; ++jump)
      if (jump->to < last) now[jump->to] = log_sum(now[jump->to], before[jump->from] + jump->weight);

    // States that cannot reach the end in the frames left are not entered.
    const int *states = chain_.states.data(), *frames_after = chain_.frames_after.data(), frames_left = frames_ - 1 - t;
    const Scorer::Frame emitted = scorer_.frame(t);
    float best = kLogZero;
    for (int cell = first; cell < last; ++cell) {
      const bool lives = now[cell] > kLogZero && frames_after[cell] <= frames_left;
      now[cell] = lives ? now[cell] + emitted[states[cell]] : kLogZero;
      best = std::max(best, now[cell]);
    }
    if (best == kLogZero) return best;
    const float least = -beam_;
    for (int cell = first; cell < last; ++cell) before[cell] = now[cell] - best < least ? kLogZero : now[cell] - best;
    while (first < last && before[first] == kLogZero) ++first;
    while (first < last && before[last - 1] == kLogZero) --last;
    keep_column(t + 1, first, last);
    return best;
  }

  PROSODYTK_INLINE void take_steps(int first, int last) {
    for (int cell = first; cell < last; cell += kLanes) {
      Lanes terms[kSteps], best = Lanes{} + kLogZero, total{};
      for (int step = 0; step < kSteps; ++step) {
        terms[step] = lanes_at(&before_[cell - step]) + lanes_at(&step_weights_[step][cell]);
        raise_to(best, terms[step]);
      }
      for (Lanes& term : terms) {
        exp_lanes(term -= best);
        total += term;
      }
      log_lanes(total);
      lanes_at(&now_[cell]) = best + total;
    }
  }

  void keep_column(int t, int first, int last) {
    columns_[t] = {first, last, alphas_.size()};
    alphas_.insert(alphas_.end(), &before_[first], &before_[last]);
  }

  void recall_stretch() {
    int end = stretches_.back().start;
    stretches_.pop_back();
    const auto& [start, first_column] = stretches_.back();
    alphas_.assign(first_column.begin(), first_column.end());
    std::fill(before_.begin(), before_.end(), kLogZero);
    std::copy(alphas_.begin(), alphas_.end(), &before_[columns_[start].first]);
    for (int t = start; t < end; ++t) next_column(t);
  }

  // Divides a cell's occupancy among the arcs into it, which come from column t.
  PROSODYTK_INLINE void hand_back(int cell, double occupancy, int t) {
    const Column column = columns_[t];
    const int first = chain_.first_arcs[cell], last = chain_.first_arcs[cell + 1];
    const Chain::Arc* arcs = chain_.arcs.data();
    double *shares = shares_.data(), best = kLogZero, total = 0;
    for (int arc = first; arc < last; ++arc) {
      const int from = arcs[arc].from;
      const float alpha = from >= column.first && from < column.last ? alphas_[column.offset + (from - column.first)] : kLogZero;
      best = std::max(best, shares[arc] = double(alpha) + arcs[arc].weight);
    }
    for (int arc = first; arc < last; ++arc) total += shares[arc] = std::exp(std::max(float(shares[arc] - best), kLeastExponent));
    const double scale = occupancy / total;
    for (int arc = first; arc < last; ++arc) {
      const double share = shares[arc] * scale;
      if (!(share > kLeastOccupancy)) continue;
      arc_counts_[arc] += share;
      earlier_[arcs[arc].from] += share;
      reach_ = {std::min(reach_.first, arcs[arc].from), std::max(reach_.last, arcs[arc].from)};
    }
  }

  const Chain& chain_;
  const int frames_;
  const float beam_;
  const size_t max_cells_;
  GaussianScorer scorer_;
  Floats step_weights_[kSteps];  // by the cell that they lead to
  std::vector<Chain::Arc> jumps_;  // the other arcs, in the order of their sources
  Ints first_jumps_;
  std::vector<Column> columns_;
  std::vector<Stretch> stretches_;
  Floats alphas_, before_, now_;
  std::vector<double> earlier_, shares_, arc_counts_;
  Reach reach_;  // the cells of earlier_ that hold any occupancy
};

}  // namespace

double forward_backward(const Chain& chain, const Models& models, Features features,
                        Features targets, float beam, size_t max_cells,
                        const Statistics& statistics) {
  require_summable(models, features, targets, statistics);
  Trellis trellis(chain, models, features, beam, max_cells);
  double log_likelihood = trellis.forward();
  if (!std::isfinite(log_likelihood)) return kLogZero;
  trellis.backward(targets, statistics);
  return log_likelihood;
}

}  // namespace prosodytk
