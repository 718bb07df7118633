// Only the forward pass needs the whole beam. The backward pass hands each cell's occupancy to
// its predecessors in proportion to their forward scores, so it needs no betas and visits only
// the few cells that hold any occupancy.
#include "forward_backward.h"

#include <algorithm>

namespace prosodytk {
namespace {

// Less occupancy than this is dropped. A cell's loss carries back to every earlier frame.
constexpr double kLeastOccupancy = 1e-10, kLeastGaussianOccupancy = 1e-6;

// Turns state occupancies into Gaussian statistics, a block of frames at a time.
class GaussianSums {
 public:
  GaussianSums(const Models& models, Features features, Scorer& scorer, Statistics statistics)
      : models_(models), features_(features), scorer_(scorer), statistics_(statistics),
        slot_(models.mixtures, -1) {}

  void add(int state, int frame, double occupancy) {
    if (frame / kLanes != block_) flush();
    block_ = frame / kLanes;
    statistics_.state_occupancy[state] += occupancy;
    for (int stream = 0; stream < models_.streams; ++stream) {
      int mixture = models_.state_mixtures[state * models_.streams + stream];
      if (slot_[mixture] < 0) {
        slot_[mixture] = int(pending_.size());
        pending_.push_back({mixture, stream, {}});
      }
      pending_[slot_[mixture]].occupancy[frame % kLanes] += occupancy;
    }
  }

  void flush() {
    for (const Pending& pending : pending_) {
      slot_[pending.mixture] = -1;
      const Block* posterior = scorer_.component_posteriors(pending.mixture, block_);
      int first = models_.mixture_offsets[pending.mixture];
      for (int c = first; c < models_.mixture_offsets[pending.mixture + 1]; ++c)
        for (int lane = 0; lane < kLanes; ++lane) {
          double occupancy = pending.occupancy[lane] * posterior[c - first].lane[lane];
          if (occupancy > kLeastGaussianOccupancy)
            add_frame(c, pending.stream, block_ * kLanes + lane, occupancy);
        }
    }
    pending_.clear();
  }

 private:
  struct Pending {
    int mixture, stream;
    double occupancy[kLanes];
  };

  void add_frame(int component, int stream, int frame, double occupancy) {
    statistics_.component_occupancy[component] += occupancy;
    size_t row = size_t(models_.component_gaussian[component]) * models_.width;
    const float* x = features_.frame(frame) + models_.stream_offsets[stream];
    const float* mean = &models_.means[row];
    double* __restrict sums = statistics_.sums + row;
    double* __restrict squares = statistics_.squares + row;
    for (int d = 0, width = models_.stream_widths[stream]; d < width; ++d) {
      double residual = x[d] - mean[d];
      sums[d] += occupancy * residual;
      squares[d] += occupancy * residual * residual;
    }
  }

  const Models& models_;
  Features features_;
  Scorer& scorer_;
  Statistics statistics_;
  int block_ = -1;
  Ints slot_;
  std::vector<Pending> pending_;
};

// Column t holds the forward scores after t frames, less that column's best, for a span of nodes.
// A node's cells are its entry, its emitting states and its exit.
class Trellis {
 public:
  Trellis(const Graph& graph, Features features)
      : graph_(graph), models_(graph.models), features_(features), scorer_(models_, features) {
    cell_.push_back(0);
    for (int hmm : graph.node_hmm)
      cell_.push_back(cell_.back() + 2 + (hmm < 0 ? 0 : models_.topology(hmm).states));
  }

  double forward(float beam) {
    Floats before(cell_.back(), kLogZero), now(before);
    double total = 0;
    Column span{0, 1, 0};
    now[0] = 0;
    for (int t = 0;; ++t) {
      span = cross_nodes(now, span, beam);
      if (span.first == span.last) return kLogZero;
      span.offset = alphas_.size();
      alphas_.insert(alphas_.end(), &now[cell_[span.first]], now.data() + cell_[span.last]);
      columns_.push_back(span);
      if (t == features_.frames) return total + now.back();
      std::swap(before, now);
      float best = emit(before, now, span, t);
      if (best == kLogZero) return kLogZero;
      total += best;
      for (int cell = cell_[span.first]; cell < cell_[span.last]; ++cell) {
        before[cell] = kLogZero;
        now[cell] -= best;
      }
    }
  }

  void backward(Statistics statistics) {
    GaussianSums sums(models_, features_, scorer_, statistics);
    std::vector<double> now(cell_.back()), before(cell_.back());
    now.back() = 1;
    Reach reach{graph_.nodes - 1, graph_.nodes - 1};
    for (int t = features_.frames; t >= 0; --t) {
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
      for (int j = 1; j <= topology.states; ++j) {
        float score = kLogZero;
        for (const auto& in : topology.into[j])
          score = log_add(score, before[cell_[node] + in.from] + in.log_prob);
        if (score == kLogZero || topology.frames_to_exit[j] > spare) continue;
        score += scorer_.state(models_.states_of(hmm)[j - 1], t);
        now[cell_[node] + j] = score;
        best = std::max(best, score);
      }
    }
    return best;
  }

  // Prunes, fills exits and entries, and returns the span of nodes that are still alive.
  Column cross_nodes(Floats& now, Column span, float beam) const {
    Column alive{0, 0, 0};
    for (int node = span.first; node < span.last; ++node) {
      float* cells = &now[cell_[node]];
      int hmm = graph_.node_hmm[node], exit = cell_[node + 1] - cell_[node] - 1;
      bool lives = cells[0] > kLogZero;
      for (int j = 1; j < exit; ++j) {
        if (cells[j] < -beam) cells[j] = kLogZero;
        lives = lives || cells[j] > kLogZero;
      }
      if (!lives) continue;
      alive = {alive.last ? alive.first : node, node + 1, 0};
      cells[exit] = cells[0];
      if (hmm >= 0) {
        const Topology& topology = models_.topology(hmm);
        cells[exit] += topology.tee.log_prob;
        for (const auto& out : topology.exits)
          cells[exit] = log_add(cells[exit], cells[out.from] + out.log_prob);
      }
      if (cells[exit] == kLogZero) continue;
      for (int arc : graph_.arcs_from[node]) {
        int target = graph_.arc_target[arc];
        now[cell_[target]] = log_add(now[cell_[target]], cells[exit] + graph_.arc_weight[arc]);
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
                 Statistics statistics) {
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
  Scorer scorer_;
  Ints cell_;  // where each node's cells begin
  std::vector<Column> columns_;
  Floats alphas_;
  std::vector<double> shares_;
};

}  // namespace

double forward_backward(const Graph& graph, Features features, float beam, Statistics statistics) {
  for (size_t arc = 0; arc < graph.arc_source.size(); ++arc)
    require(graph.arc_source[arc] < graph.arc_target[arc], "every arc must lead to a later node");
  Trellis trellis(graph, features);
  double log_likelihood = trellis.forward(beam);
  if (!std::isfinite(log_likelihood)) return kLogZero;
  trellis.backward(statistics);
  return log_likelihood;
}

}  // namespace prosodytk
