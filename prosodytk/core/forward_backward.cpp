// Only the forward pass needs the whole beam. The backward pass hands each cell's occupancy to
// its predecessors in proportion to their forward scores, so it needs no betas and visits only
// the few cells that hold any occupancy.
#include "forward_backward.h"

#include <algorithm>

namespace prosodytk {
namespace {

// Less occupancy than this is dropped. A cell's loss carries back to every earlier frame.
constexpr double kLeastOccupancy = 1e-10;

// log(exp(a) + exp(b)) from a table of parabolas, to a float's precision and with no branch.
class LogAdder {
 public:
  LogAdder() {
    for (int k = 0; k < kLast; ++k) {
      double gap = (k + 0.5) / kSteps, share = 1 / (1 + std::exp(gap));
      table_[k] = {float(std::log1p(std::exp(-gap))), float(-share / kSteps),
                   float(share * (1 - share) / (2 * kSteps * kSteps))};
    }
  }

  float operator()(float a, float b) const {
    float steps = std::fabs(a - b) * kSteps;
    steps = steps < kLast ? steps : kLast;  // also for NaN, when both terms are zero
    const Parabola& near = table_[int(steps)];
    float x = steps - int(steps) - 0.5f;
    return std::max(a, b) + (near.value + x * (near.slope + x * near.bend));
  }

 private:
  static constexpr int kSteps = 32, kLast = 17 * kSteps;  // past 17 nats nothing is added
  struct Parabola {
    float value, slope, bend;
  } table_[kLast + 1]{};
};

const LogAdder log_sum;

// Column t holds the forward scores after t frames, less that column's best, for a span of nodes.
// A node's cells are its entry, its emitting states and its exit.
// The columns are held a stretch at a time. Of an earlier stretch only the first is kept, and the
// backward pass computes the rest again.
class Trellis {
 public:
  Trellis(const Graph& graph, const Models& models, Features features, float beam, size_t max_cells)
      : graph_(graph), models_(models), features_(features), beam_(beam),
        max_cells_(max_cells), scorer_(models_, features) {
    cell_.push_back(0);
    for (int hmm : graph.node_hmm)
      cell_.push_back(cell_.back() + 2 + (hmm < 0 ? 0 : models_.topology(hmm).states));
    columns_.resize(features.frames + 1);
    before_.assign(cell_.back(), kLogZero);
    now_ = before_;
  }

  double forward() {
    double total = now_[0] = 0;
    if (!close_column(0, {0, 1, 0})) return kLogZero;
    for (int t = 0; t < features_.frames; ++t) {
      if (t == 0 || alphas_.size() > max_cells_) {
        alphas_.erase(alphas_.begin(), alphas_.begin() + columns_[t].offset);
        columns_[t].offset = 0;
        stretches_.push_back({t, alphas_});
      }
      float best = take_frame(t);
      if (best == kLogZero) return kLogZero;
      total += best;
    }
    return total + now_.back();
  }

  void backward(Features targets, const Statistics& statistics) {
    GaussianSums sums(targets, scorer_, statistics);
    std::vector<double> now(cell_.back()), before(cell_.back());
    now.back() = 1;
    Reach reach{graph_.nodes - 1, graph_.nodes - 1};
    for (int t = features_.frames; t >= 0; --t) {
      if (t > 0 && t == stretches_.back().start) recall_stretch();
      Reach earlier{graph_.nodes, -1};
      for (int node = reach.last; node >= reach.first; --node) {
        double* cells = &now[cell_[node]];
        int hmm = graph_.node_hmm[node], exit = cell_[node + 1] - cell_[node] - 1;
        if (hmm < 0) {
          cells[0] += cells[exit];
        } else {
          const Topology& topology = models_.topology(hmm);
          if (cells[exit] > kLeastOccupancy)
            hand_back(cells[exit], topology.exits, &topology.tee, alpha(t, node), cells, statistics);
          for (int j = 1; j < exit; ++j) {
            if (cells[j] <= kLeastOccupancy) continue;
            sums.add(models_.states_of(hmm)[j - 1], t - 1, cells[j]);
            hand_back(cells[j], topology.into[j], nullptr, alpha(t - 1, node), &before[cell_[node]],
                      statistics);
            earlier = {node, std::max(earlier.last, node)};
          }
        }
        if (cells[0] > kLeastOccupancy) hand_back_entry(node, t, now, reach);
        std::fill(cells, cells + exit + 1, 0.);
      }
      std::swap(now, before);
      reach = earlier;
    }
    sums.flush();
  }

 private:
  struct Column {
    int first, last;  // nodes first .. last - 1
    size_t offset;
  };
  struct Reach {
    int first, last;  // inclusive
  };
  struct Stretch {
    int start;
    Floats first_column;
  };

  // Computes column t + 1 from column t, and returns the frame's best score.
  float take_frame(int t) {
    Column span = columns_[t];
    std::swap(before_, now_);
    float best = emit(before_, now_, span, t);
    if (best == kLogZero) return kLogZero;
    for (int cell = cell_[span.first], end = cell_[span.last]; cell < end; ++cell) {
      before_[cell] = kLogZero;
      now_[cell] -= best;
    }
    return close_column(t + 1, span) ? best : kLogZero;
  }

  bool close_column(int t, Column span) {
    span = cross_nodes(now_, span);
    span.offset = alphas_.size();
    alphas_.insert(alphas_.end(), &now_[cell_[span.first]], now_.data() + cell_[span.last]);
    columns_[t] = span;
    return span.first < span.last;
  }

  void recall_stretch() {
    int end = stretches_.back().start;
    stretches_.pop_back();
    const auto& [start, first_column] = stretches_.back();
    alphas_.assign(first_column.begin(), first_column.end());
    std::fill(now_.begin(), now_.end(), kLogZero);
    std::copy(alphas_.begin(), alphas_.end(), &now_[cell_[columns_[start].first]]);
    for (int t = start; t < end; ++t) take_frame(t);
  }

  const float* alpha(int t, int node) const {
    const Column& column = columns_[t];
    if (node < column.first || node >= column.last) return nullptr;
    return &alphas_[column.offset + (cell_[node] - cell_[column.first])];
  }

  // Takes one frame. States that cannot reach the end in the frames left are not entered.
  float emit(const Floats& before, Floats& now, Column span, int t) {
    float best = kLogZero;
    for (int node = span.first; node < span.last; ++node) {
      int hmm = graph_.node_hmm[node];
      if (hmm < 0) continue;
      const Topology& topology = models_.topology(hmm);
      int spare = features_.frames - 1 - t - graph_.frames_after[node];
      const float* from = &before[cell_[node]];
      const int* states = models_.states_of(hmm);
      for (int j = 1; j <= topology.states; ++j) {
        float score = kLogZero;
        if (topology.chain)
          score = log_sum(from[j] + topology.stay[j], from[j - 1] + topology.advance[j]);
        else
          for (const auto& in : topology.into[j])
            score = log_sum(score, from[in.from] + in.log_prob);
        if (score == kLogZero || topology.frames_to_exit[j] > spare) continue;
        score += scorer_.state(states[j - 1], t);
        now[cell_[node] + j] = score;
        best = std::max(best, score);
      }
    }
    return best;
  }

  // Prunes, fills exits and entries, and returns the span of nodes that are still alive.
  Column cross_nodes(Floats& now, Column span) const {
    Column alive{0, 0, 0};
    for (int node = span.first; node < span.last; ++node) {
      float* cells = &now[cell_[node]];
      int hmm = graph_.node_hmm[node], exit = cell_[node + 1] - cell_[node] - 1;
      bool lives = cells[0] > kLogZero;
      for (int j = 1; j < exit; ++j) {
        if (cells[j] < -beam_) cells[j] = kLogZero;
        lives = lives || cells[j] > kLogZero;
      }
      if (!lives) continue;
      alive = {alive.last ? alive.first : node, node + 1, 0};
      cells[exit] = cells[0];
      if (hmm >= 0) {
        const Topology& topology = models_.topology(hmm);
        cells[exit] += topology.tee.log_prob;
        for (const auto& out : topology.exits)
          cells[exit] = log_sum(cells[exit], cells[out.from] + out.log_prob);
      }
      if (cells[exit] == kLogZero) continue;
      for (int arc : graph_.arcs_from[node]) {
        int target = graph_.arc_target[arc];
        now[cell_[target]] = log_sum(now[cell_[target]], cells[exit] + graph_.arc_weight[arc]);
        span.last = std::max(span.last, target + 1);
      }
    }
    return alive;
  }

  // Turns the log scores in shares_ into parts of `occupancy`.
  void divide(double occupancy) {
    double best = *std::max_element(shares_.begin(), shares_.end()), total = 0;
    for (double& share : shares_) total += share = share == best ? 1 : std::exp(share - best);
    for (double& share : shares_) share *= occupancy / total;
  }

  void hand_back(double occupancy, const std::vector<Topology::Transition>& transitions,
                 const Topology::Transition* tee, const float* alphas, double* cells,
                 const Statistics& statistics) {
    shares_.clear();
    for (const auto& in : transitions) shares_.push_back(double(alphas[in.from]) + in.log_prob);
    if (tee) shares_.push_back(double(alphas[0]) + tee->log_prob);
    divide(occupancy);
    for (size_t k = 0; k < shares_.size(); ++k) {
      const auto& in = k < transitions.size() ? transitions[k] : *tee;
      cells[in.from] += shares_[k];
      statistics.transition_counts[in.index] += shares_[k];
    }
  }

  void hand_back_entry(int node, int t, std::vector<double>& now, Reach& reach) {
    shares_.clear();
    for (int arc : graph_.arcs_into[node]) {
      int source = graph_.arc_source[arc];
      const float* alphas = alpha(t, source);
      float exit = alphas ? alphas[cell_[source + 1] - cell_[source] - 1] : kLogZero;
      shares_.push_back(double(exit) + graph_.arc_weight[arc]);
    }
    if (shares_.empty()) return;
    divide(now[cell_[node]]);
    const double* share = shares_.data();
    for (int arc : graph_.arcs_into[node]) {
      now[cell_[graph_.arc_source[arc] + 1] - 1] += *share++;
      reach.first = std::min(reach.first, graph_.arc_source[arc]);
    }
  }

  const Graph& graph_;
  const Models& models_;
  Features features_;
  float beam_;
  size_t max_cells_;
  GaussianScorer scorer_;
  Ints cell_;  // where each node's cells begin
  std::vector<Column> columns_;
  std::vector<Stretch> stretches_;
  Floats alphas_, before_, now_;
  std::vector<double> shares_;
};

}  // namespace

double forward_backward(const Graph& graph, const Models& models, Features features,
                        Features targets, float beam, size_t max_cells,
                        const Statistics& statistics) {
  require_summable(models, features, targets, statistics);
  for (size_t arc = 0; arc < graph.arc_source.size(); ++arc)
    require(graph.arc_source[arc] < graph.arc_target[arc], "every arc must lead to a later node");
  Trellis trellis(graph, models, features, beam, max_cells);
  double log_likelihood = trellis.forward();
  if (!std::isfinite(log_likelihood)) return kLogZero;
  trellis.backward(targets, statistics);
  return log_likelihood;
}

}  // namespace prosodytk
