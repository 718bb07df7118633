#include "decoder.h"

#include <algorithm>
#include <functional>

namespace prosodytk {
namespace {

constexpr float kLowest = std::numeric_limits<float>::lowest();  // keeps all but dead tokens
constexpr size_t kStepsBeforeCleaning = 1 << 18;

}  // namespace

Decoder::Decoder(const Graph& graph, const LexicalTree* tree)
    : graph_(graph), models_(graph.models), space_(graph, tree), stride_(models_.most_states + 1),
      scratch_(stride_), queues_(graph.levels) {
  require(!tree || &tree->graph == &graph, "the tree belongs to another graph");
}

Path Decoder::decode(Features features, Pruning pruning, bool detail) {
  Scorer scorer(models_, features);
  for (const Instance& instance : instances_) space_[instance.node].slot = -1;
  instances_.clear();
  leaving_.clear();
  steps_.clear();
  space_.trim();
  pruning_ = pruning;
  detail_ = detail;
  frame_ = 0;
  offset_ = 0;
  lowest_level_ = graph_.levels;
  highest_level_ = -1;
  best_word_end_ = kLogZero;

  SearchSpace::Arc start = space_.start();
  enter(start.target, {start.weight, -1});
  propagate(kLowest);
  size_t active = 0, clean_at = kStepsBeforeCleaning;
  while (frame_ < features.frames) {
    int frames_left = features.frames - frame_ - 1;
    float best = emit(scorer, frames_left);
    final_ = {kLogZero, -1};
    if (best == kLogZero) break;
    ++frame_;
    offset_ += best;
    if (!frames_left) pruning_ = {-kLogZero, -kLogZero, 0};
    float threshold = model_threshold(best);
    prune(best, threshold);
    active += instances_.size();
    if (steps_.size() > clean_at) {
      drop_dead_steps();
      clean_at = 2 * steps_.size() + kStepsBeforeCleaning;
    }
    propagate(threshold);
  }
  Path path = best_path();
  path.mean_active = double(active) / std::max(frame_, 1);
  return path;
}

// Moves every token on by one frame and returns the best score.
float Decoder::emit(Scorer& scorer, int frames_left) {
  // Near the end, models that cannot finish in time are dropped, unless they are all there is.
  auto late = [&](const Instance& i) { return graph_.frames_after[i.graph_node] > frames_left; };
  bool drop_late = frames_left < graph_.most_frames_after &&
                   !std::all_of(instances_.begin(), instances_.end(), late);
  float best = kLogZero;
  Token* tokens = tokens_.data();
  for (Instance& instance : instances_) {
    if (drop_late && late(instance))
      instance.best = kLogZero;
    else if (instance.topology->chain && !detail_)
      instance.best = advance_chain(instance, tokens, scorer);
    else
      instance.best = advance(instance, tokens, scorer);
    tokens[0].score = kLogZero;
    best = std::max(best, instance.best);
    tokens += stride_;
  }
  return best;
}

inline float Decoder::advance_chain(const Instance& instance, Token* tokens, Scorer& scorer) {
  const Topology& topology = *instance.topology;
  float best = kLogZero;
  for (int j = topology.states; j >= 1; --j) {
    float stay = tokens[j].score + topology.stay[j];
    float move = tokens[j - 1].score + topology.advance[j];
    Token token{std::max(stay, move), tokens[j - (move > stay)].step};
    if (token.score > kLogZero) token.score += scorer.state(instance.states[j - 1], frame_);
    tokens[j] = token;
    best = std::max(best, token.score);
  }
  return best;
}

float Decoder::advance(const Instance& instance, Token* tokens, Scorer& scorer) {
  const Topology& topology = *instance.topology;
  std::copy_n(tokens, topology.states + 1, scratch_.begin());
  float best = kLogZero;
  for (int j = 1; j <= topology.states; ++j) {
    float score = kLogZero;
    int from = 0;
    for (const auto& in : topology.into[j])
      if (scratch_[in.from].score + in.log_prob > score) {
        score = scratch_[in.from].score + in.log_prob;
        from = in.from;
      }
    tokens[j] = {score, scratch_[from].step};
    if (score == kLogZero) continue;
    if (detail_ && from != j) tokens[j].step = record(tokens[j], instance.graph_node, j);
    tokens[j].score += scorer.state(instance.states[j - 1], frame_);
    best = std::max(best, tokens[j].score);
  }
  return best;
}

// The lowest score to keep, relative to `best`.
float Decoder::model_threshold(float best) {
  float threshold = std::max(-pruning_.beam, kLowest);
  size_t most = pruning_.most_models;
  if (!most || instances_.size() <= most) return threshold;
  bests_.clear();
  for (const Instance& instance : instances_)
    if (instance.best - best >= threshold) bests_.push_back(instance.best - best);
  if (bests_.size() <= most) return threshold;
  std::nth_element(bests_.begin(), bests_.begin() + most - 1, bests_.end(), std::greater<>());
  return bests_[most - 1];
}

// Keeps the instances above the threshold, and collects the tokens that leave them.
void Decoder::prune(float best, float threshold) {
  size_t kept = 0;
  for (size_t i = 0; i < instances_.size(); ++i) {
    const Instance instance = instances_[i];
    if (instance.best - best < threshold) {
      space_[instance.node].slot = -1;
      continue;
    }
    const Token* from = &tokens_[i * stride_];
    Token* to = &tokens_[kept * stride_];
    to[0].score = kLogZero;
    for (int j = 1; j <= instance.topology->states; ++j) {
      float score = from[j].score - best;
      to[j] = {score < threshold ? kLogZero : score, from[j].step};
    }
    Token exit{kLogZero, -1};
    for (const auto& out : instance.topology->exits)
      if (to[out.from].score + out.log_prob > exit.score)
        exit = {to[out.from].score + out.log_prob, to[out.from].step};
    if (exit.score >= threshold) leaving_.push_back({instance.node, exit});
    space_[instance.node].slot = int(kept);
    instances_[kept++] = instance;
  }
  instances_.resize(kept);
}

// Passes tokens between nodes, within one frame.
void Decoder::propagate(float threshold) {
  final_ = {kLogZero, -1};
  for (const Leaving& leaving : leaving_) {
    if (space_[leaving.node].level >= 0)
      queue(leaving.node, leaving.token);
    else
      leave(leaving.node, leaving.token, threshold);
  }
  leaving_.clear();
  // Leaving a node adds only to higher levels, so each queue is complete when its turn comes.
  for (int level = lowest_level_; level <= highest_level_; ++level) {
    for (const Leaving& leaving : queues_[level]) {
      queue_slot_[leaving.node] = -1;
      leave(leaving.node, leaving.token, threshold);
    }
    queues_[level].clear();
  }
  lowest_level_ = graph_.levels;
  highest_level_ = -1;
  best_word_end_ = kLogZero;
}

void Decoder::leave(int node, Token token, float threshold) {
  int graph_node = space_[node].graph_node;
  bool word_end = graph_.node_marked[graph_node];
  if (word_end && token.score < best_word_end_ - pruning_.word_beam) return;
  if (word_end || (detail_ && space_[node].hmm >= 0))
    token.step = record(token, graph_node, 0);
  if (graph_node == graph_.nodes - 1 && token.score > final_.score) final_ = token;
  for (auto [arc, last] = space_.arcs(node); arc != last; ++arc) {
    float score = token.score + arc->weight;
    if (score < threshold) break;
    enter(arc->target, {score, token.step});
  }
}

inline void Decoder::enter(int node, Token token) {
  SearchSpace::Node& target = space_[node];
  if (target.hmm < 0) return queue(node, token);
  if (target.slot < 0) {
    target.slot = int(instances_.size());
    instances_.push_back({node, target.graph_node, &models_.topology(target.hmm),
                          models_.states_of(target.hmm), kLogZero});
    if (tokens_.size() < instances_.size() * stride_) tokens_.resize(2 * instances_.size() * stride_);
    std::fill_n(&tokens_[size_t(target.slot) * stride_], stride_, Token{kLogZero, -1});
  }
  Token& entry = tokens_[size_t(target.slot) * stride_];
  if (token.score <= entry.score) return;
  entry = token;
  if (target.level >= 0)
    queue(node, {token.score + instances_[target.slot].topology->tee.log_prob, token.step});
}

void Decoder::queue(int node, Token token) {
  if (size_t(node) >= queue_slot_.size()) queue_slot_.resize(2 * size_t(node) + 1, -1);
  int level = space_[node].level;
  if (graph_.node_marked[space_[node].graph_node])
    best_word_end_ = std::max(best_word_end_, token.score);
  if (queue_slot_[node] >= 0) {
    Token& queued = queues_[level][queue_slot_[node]].token;
    if (token.score > queued.score) queued = token;
    return;
  }
  queue_slot_[node] = int(queues_[level].size());
  queues_[level].push_back({node, token});
  lowest_level_ = std::min(lowest_level_, level);
  highest_level_ = std::max(highest_level_, level);
}

int Decoder::record(Token token, int graph_node, int state) {
  steps_.push_back({token.step, graph_node, state, frame_, offset_ + token.score});
  return int(steps_.size()) - 1;
}

// Keeps memory in proportion to the paths alive, not to every path ever begun.
void Decoder::drop_dead_steps() {
  auto each_live_token = [&](auto visit) {
    for (size_t i = 0; i < instances_.size(); ++i)
      for (int j = 1; j <= instances_[i].topology->states; ++j)
        if (tokens_[i * stride_ + j].score > kLogZero) visit(tokens_[i * stride_ + j]);
    for (Leaving& leaving : leaving_) visit(leaving.token);
  };
  Ints moved_to(steps_.size(), -1);
  each_live_token([&](Token& token) {
    for (int s = token.step; s >= 0 && moved_to[s] < 0; s = steps_[s].previous) moved_to[s] = 0;
  });
  int kept = 0;
  for (size_t s = 0; s < steps_.size(); ++s) {
    if (moved_to[s] < 0) continue;
    if (steps_[s].previous >= 0) steps_[s].previous = moved_to[steps_[s].previous];
    steps_[kept] = steps_[s];
    moved_to[s] = kept++;
  }
  steps_.resize(kept);
  each_live_token([&](Token& token) {
    if (token.step >= 0) token.step = moved_to[token.step];
  });
}

Path Decoder::best_path() {
  Token token = final_;
  bool complete = token.score > kLogZero;
  for (size_t i = 0; !complete && i < instances_.size(); ++i)
    for (int j = 1; j <= instances_[i].topology->states; ++j)
      if (tokens_[i * stride_ + j].score > token.score) token = tokens_[i * stride_ + j];
  Path path{complete, offset_ + token.score, 0, {}};
  for (int s = token.step; s >= 0; s = steps_[s].previous) path.steps.push_back(steps_[s]);
  std::reverse(path.steps.begin(), path.steps.end());
  return path;
}

}  // namespace prosodytk
