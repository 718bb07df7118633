#include "decoder.h"

#include <algorithm>
#include <functional>

namespace prosodytk {
namespace {

constexpr float kLowest = std::numeric_limits<float>::lowest();  // keeps all but dead tokens
constexpr size_t kSampledModels = 256;  // enough to place the threshold of max_active
constexpr float kEntrySlack = 1.05f;    // lets that threshold widen again
constexpr int kAhead = 12;              // how far ahead a loop asks for memory

}  // namespace

Decoder::Decoder(Sources sources)
    : graph_(sources.graph), models_(graph_.models), space_(sources), stride_(models_.max_states),
      scratch_(stride_), queues_(graph_.levels),
      beam_share_(sources.classes ? sources.classes->beam_share : 0) {
  for (const Topology& topology : models_.matrices) shapes_.push_back(shape_of(topology));
}

Decoder::ChainShape Decoder::shape_of(const Topology& topology) {
  ChainShape shape{Scores{} + kLogZero, Scores{} + kLogZero, 0, 0, -1};
  if (!is_short_chain(topology)) return shape;
  shape.first_lane = kChainStates - topology.states;
  for (int j = 1; j <= topology.states; ++j) {
    shape.stay[shape.first_lane + j - 1] = topology.stay[j];
    if (j > 1) shape.advance[shape.first_lane + j - 1] = topology.advance[j];
  }
  shape.entry = topology.advance[1];
  shape.exit = topology.exits[0].log_prob;
  return shape;
}

// `visit(token)` returns the token's step, which it may have changed.
template <class Visit>
void Decoder::each_token(Visit visit) {
  for (ShortChain& chain : chains_)
    for (int lane = 0; lane < kChainStates; ++lane)
      if (chain.scores[lane] > kLogZero)
        chain.steps[lane] = visit(Token{chain.scores[lane], chain.steps[lane]});
  for (size_t at = 0; at < others_.size() * stride_; ++at)
    if (tokens_[at].score > kLogZero) tokens_[at].step = visit(tokens_[at]);
}

void Decoder::restart(Pruning pruning, bool detail) {
  for (const ShortChain& chain : chains_) space_[chain.node].slot = -1;
  for (const General& model : others_) space_[model.node].slot = -1;
  chains_.clear();
  others_.clear();
  space_.trim();
  trace_.restart(pruning.lattice_beam, detail, scorer_->frames);
  pruning_ = pruning;
  detail_ = detail;
  plain_ = !detail && !pruning.lattice_beam;
  open_until_ = nullptr;
  leaving_count_ = 0;
  lowest_level_ = graph_.levels;
  highest_level_ = -1;
  best_word_end_ = kLogZero;
  best_ = 0;
}

Outcome Decoder::decode(Scorer& scorer, Pruning pruning, bool detail, Shortlist* shortlist) {
  require(scorer.states == models_.states, "the scorer has other states than the graph");
  scorer_ = &scorer;
  restart(pruning, detail);
  size_t active = 0;
  for (frame_ = 0; frame_ < scorer.frames && best_ > kLogZero; ++frame_) {
    int frames_left = scorer.frames - frame_;
    float shift = best_, kept = width();
    float threshold = frame_ ? std::max(-kept, kLowest) : kLowest;
    entry_width_ = frames_left == 1 ? -kLogZero : std::min(pruning_.beam, kept * kEntrySlack + 1);
    if (frame_) trace_.next_frame(shift);
    if (shortlist) open_until_ = shortlist->open_until(frame_);
    best_ = kLogZero;
    leaving_.resize(std::max(leaving_.size(), chains_.size() + others_.size()));
    int last = latest(frames_left);
    advance_chains(shift, threshold, last);
    advance_others(shift, threshold, last);
    active += chains_.size() + others_.size();
    if (!frame_) enter(space_.start(), {0, -1});
    propagate(threshold);
    trace_.tidy([&](auto visit) { each_token([&](Token token) { return visit(token.step); }); });
  }
  scorer_ = nullptr;
  open_until_ = nullptr;
  pruning_.word_beam = -kLogZero;
  float shift = best_ > kLogZero ? best_ : 0;
  if (frame_) trace_.next_frame(shift);
  collect_last_exits(shift);
  propagate(kLowest);
  bool complete = final_.score > kLogZero;
  if (!complete)
    each_token([&](Token token) {
      if (token.score - shift > final_.score) final_ = {token.score - shift, token.step};
      return token.step;
    });
  return {complete, trace_.score(final_), double(active) / std::max(frame_, 1)};
}

// How far below the best a model may be.
float Decoder::width() {
  size_t count = chains_.size() + others_.size(), most = pruning_.max_active;
  if (!most || count <= most) return pruning_.beam;
  size_t step = most / kSampledModels + 1, rank = (most - 1) / step;
  bests_.clear();
  for (size_t at = 0; at < count; at += step)
    bests_.push_back(at < chains_.size() ? chains_[at].best : others_[at - chains_.size()].best);
  std::nth_element(bests_.begin(), bests_.begin() + rank, bests_.end(), std::greater<>());
  return std::min(pruning_.beam, best_ - bests_[rank]);
}

// Near the end, models that cannot finish in time are dropped, unless they are all there is.
int Decoder::latest(int frames_left) const {
  if (frames_left >= graph_.max_frames_after) return kNever;
  auto in_time = [&](const auto& model) { return model.frames_after <= frames_left; };
  bool any = std::any_of(chains_.begin(), chains_.end(), in_time) ||
             std::any_of(others_.begin(), others_.end(), in_time);
  return any ? frames_left : kNever;
}

// A path moves into a state from another. Both tokens include the frame's score, `emitted`.
inline void Decoder::offer(Token& held, Token offered, float emitted, int node, int state) {
  if (!(offered.score > held.score - trace_.beam())) return;
  if (detail_) offered.step = trace_.detail({offered.score - emitted, offered.step}, node, state);
  trace_.join(held, offered);
}

void Decoder::advance_chains(float shift, float threshold, int latest) {
  const Scores dead = Scores{} + kLogZero;
  const bool plain = plain_;
  Scorer& scorer = *scorer_;
  const int frame = frame_;
  float best = best_;
  Leaving* leaving = leaving_.data() + leaving_count_;
  ShortChain *first = chains_.data(), *end = first + chains_.size();
  for (ShortChain* chain = first; chain != end;) {
    if (chain->best - shift < threshold || chain->frames_after > latest) {
      space_[chain->node].slot = -1;
      if (chain == --end) break;
      *chain = *end;
      space_[chain->node].slot = int(chain - first);
      continue;
    }
    const ChainShape& shape = *chain->shape;
    Scores before = chain->scores - shift;
    before = before < threshold ? dead : before;
    Steps steps = chain->steps;
    *leaving = {chain->node, {before[2] + shape.exit, steps[2]}};
    leaving += leaving->token.score >= threshold;

    Scores emitted{scorer.state(chain->states[0], frame), scorer.state(chain->states[1], frame),
                   scorer.state(chain->states[2], frame), 0};
    Scores stay = before + shape.stay + emitted;
    Scores move = Scores{before[0], before[0], before[1], before[2]} + shape.advance + emitted;
    Steps moved{steps[0], steps[0], steps[1], steps[2]};
    Scores scores = move > stay ? move : stay;
    chain->scores = scores;
    if (plain) {
      chain->steps = move > stay ? moved : steps;
    } else {
      for (int lane = 1; lane < kChainStates; ++lane) {
        Token held{stay[lane], steps[lane]};
        offer(held, {move[lane], moved[lane]}, emitted[lane], chain->node,
              lane - shape.first_lane + 1);
        chain->steps[lane] = held.step;
      }
    }
    chain->best = std::max(std::max(scores[0], scores[1]), scores[2]);
    best = std::max(best, chain->best);
    ++chain;
  }
  chains_.resize(end - first);
  leaving_count_ = leaving - leaving_.data();
  best_ = best;
}

void Decoder::advance_others(float shift, float threshold, int latest) {
  for (size_t at = 0; at < others_.size();) {
    General& model = others_[at];
    Token* tokens = &tokens_[at * stride_];
    if (model.best - shift < threshold || model.frames_after > latest) {
      space_[others_.back().node].slot = int(at);
      space_[model.node].slot = -1;
      model = others_.back();
      others_.pop_back();
      if (at < others_.size()) std::copy_n(&tokens_[others_.size() * stride_], stride_, tokens);
      continue;
    }
    const Topology& topology = *model.topology;
    for (int j = 0; j < topology.states; ++j) {
      float score = tokens[j].score - shift;
      scratch_[j] = {score < threshold ? kLogZero : score, tokens[j].step};
    }
    Token exit = exit_of(model, scratch_.data());
    if (exit.score >= threshold) leaving_[leaving_count_++] = {model.node, exit};
    model.best = kLogZero;
    for (int j = 1; j <= topology.states; ++j) {
      Token held{kLogZero, -1};
      for (const auto& in : topology.into[j]) {
        if (!in.from || scratch_[in.from - 1].score == kLogZero) continue;
        Token token{scratch_[in.from - 1].score + in.log_prob, scratch_[in.from - 1].step};
        if (in.from == j)
          trace_.join(held, token);
        else
          offer(held, token, 0, model.node, j);
      }
      if (held.score > kLogZero) held.score += scorer_->state(model.states[j - 1], frame_);
      tokens[j - 1] = held;
      model.best = std::max(model.best, held.score);
    }
    best_ = std::max(best_, model.best);
    ++at;
  }
}

inline Token Decoder::exit_of(const General& model, const Token* tokens) {
  Token exit{kLogZero, -1};
  for (const auto& out : model.topology->exits)
    trace_.join(exit, {tokens[out.from - 1].score + out.log_prob, tokens[out.from - 1].step});
  return exit;
}

void Decoder::collect_last_exits(float shift) {
  leaving_.clear();
  auto collect = [&](int node, Token exit) {
    if (exit.score > kLogZero) leaving_.push_back({node, {exit.score - shift, exit.step}});
  };
  for (const ShortChain& chain : chains_)
    collect(chain.node, {chain.scores[2] + chain.shape->exit, chain.steps[2]});
  for (size_t at = 0; at < others_.size(); ++at)
    collect(others_[at].node, exit_of(others_[at], &tokens_[at * stride_]));
  leaving_count_ = leaving_.size();
}

// Passes tokens between nodes, and into the first states of this frame.
void Decoder::propagate(float threshold) {
  final_ = {kLogZero, -1};
  Leaving *first = leaving_.data(), *last = first + leaving_count_, *kept = first;
  for (Leaving* leaving = first; leaving != last; ++leaving) {
    if (last - leaving > kAhead) __builtin_prefetch(&space_[leaving[kAhead].node]);
    if (space_[leaving->node].level >= 0)
      queue(leaving->node, leaving->token);
    else
      *kept++ = *leaving;
  }
  pass_on(first, kept, threshold);
  leaving_count_ = 0;
  // Leaving a node adds only to higher levels, so each queue is complete when its turn comes.
  for (int level = lowest_level_; level <= highest_level_; ++level) {
    std::vector<Leaving>& waiting = queues_[level];
    if (waiting.empty()) continue;
    pass_on(waiting.data(), waiting.data() + waiting.size(), threshold);
    waiting.clear();
  }
  lowest_level_ = graph_.levels;
  highest_level_ = -1;
  best_word_end_ = kLogZero;
}

// Adds to the first `count` of entering_, and returns how many there are then.
size_t Decoder::try_arcs(size_t count, float threshold) {
  const SearchSpace::Arc* arcs = space_.arcs();
  for (const auto [first_arc, last_arc, token] : branching_) {
    if (size_t most = count + last_arc - first_arc; entering_.size() < most)
      entering_.resize(2 * most);
    for (const SearchSpace::Arc* arc = arcs + first_arc; arc != arcs + last_arc; ++arc) {
      float score = token.score + arc->weight, emitted = NAN;
      if (score < threshold) break;
      if (open_until_ && open_until_[arc->graph_node] < frame_) continue;
      if (arc->state == SearchSpace::kFanOut) {
        append(fanning_, {int(arc - arcs), {score, token.step}});
        continue;
      }
      if (arc->state >= 0) emitted = scorer_ ? scorer_->state(arc->state, frame_) : kLogZero;
      entering_[count] = {int(arc - arcs), {score, token.step}, emitted};
      count += !(score + emitted <= best_ - entry_width_);
    }
  }
  return count;
}

// Returns the end of the paths that are kept.
Decoder::Leaving* Decoder::drop_rivals(Leaving* first, Leaving* last) {
  size_t size = 4;
  while (size < 2 * size_t(last - first)) size *= 2;
  rivals_.assign(size, {0, kLogZero});
  auto best_of = [&](const Leaving& path) -> float& {
    const uint32_t hash = space_[path.node].rivals;
    size_t at = hash & (size - 1);
    while (rivals_[at].second > kLogZero && rivals_[at].first != hash) at = (at + 1) & (size - 1);
    rivals_[at].first = hash;
    return rivals_[at].second;
  };
  for (const Leaving* path = first; path != last; ++path) {
    float& best = best_of(*path);
    best = std::max(best, path->token.score);
  }
  const float beam = beam_share_ * pruning_.beam;
  return std::remove_if(first, last, [&](const Leaving& path) {
    space_[path.node].queued = -1;
    return path.token.score < best_of(path) - beam;
  });
}

// Nodes and arcs lie all over memory. Each loop asks for what the next one will read.
void Decoder::pass_on(Leaving* first, Leaving* last, float threshold) {
  if (beam_share_ && last - first > 1) last = drop_rivals(first, last);
  branching_.clear();
  for (; first != last; ++first) leave(first->node, first->token);

  size_t count = try_arcs(0, threshold);
  if (!fanning_.empty()) {
    branching_.clear();
    for (auto [arc, token] : fanning_) {
      auto [first_arc, last_arc] = space_.arcs_of(space_.target_of(arc));
      __builtin_prefetch(space_.arcs() + first_arc);
      append(branching_, {first_arc, last_arc, token});
    }
    fanning_.clear();
    count = try_arcs(count, threshold);
  }
  for (size_t at = 0; at < count; ++at) {
    entering_[at].node = space_.target_of(entering_[at].node);
    __builtin_prefetch(&space_[entering_[at].node]);
  }

  for (size_t at = 0; at < count; ++at) {
    size_t later = space_[entering_[std::min(at + kAhead, count - 1)].node].slot;
    __builtin_prefetch(chains_.data() + std::min(later, chains_.size()));
    const auto [node, token, emitted] = entering_[at];
    std::isnan(emitted) ? enter(node, token) : enter_chain(node, token, emitted);
  }
}

inline void Decoder::leave(int node, Token token) {
  SearchSpace::Node& source = space_[node];
  source.queued = -1;
  if (source.word_end) {
    if (token.score < best_word_end_ - pruning_.word_beam) return;
    token.step = trace_.word_end({token.score - space_.prepaid(node), token.step}, node);
  } else if (detail_ && source.hmm >= 0) {
    token.step = trace_.detail(token, node, 0);
  }
  if (!scorer_ && source.graph_node == graph_.nodes - 1) trace_.join(final_, token);
  auto [first_arc, last_arc] = space_.arcs_of(node);
  __builtin_prefetch(space_.arcs() + first_arc);
  append(branching_, {first_arc, last_arc, token});
}

inline void Decoder::enter(int node, Token token) {
  const SearchSpace::Node& target = space_[node];
  if (target.hmm < 0) return queue(node, token);
  const Topology& topology = models_.topology(target.hmm);
  if (topology.is_tee()) queue(node, {token.score + topology.tee.log_prob, token.step});
  if (!scorer_) return;
  if (!is_short_chain(topology)) return enter_other(node, token);
  float emitted = scorer_->state(models_.states_of(target.hmm)[0], frame_);
  if (survives(token.score + emitted)) enter_chain(node, token, emitted);
}

void Decoder::activate_chain(int node) {
  SearchSpace::Node& target = space_[node];
  const ChainShape& shape = shapes_[models_.hmm_transitions[target.hmm]];
  const int* states = models_.states_of(target.hmm);
  const int lane = shape.first_lane;
  target.slot = int(chains_.size());
  append(chains_, {Scores{} + kLogZero, Steps{} - 1, {states[0], states[!lane], states[2 - lane]},
                     node, graph_.frames_after[target.graph_node], kLogZero, &shape});
}

inline void Decoder::enter_chain(int node, Token token, float emitted) {
  if (space_[node].slot < 0) activate_chain(node);
  ShortChain& chain = chains_[space_[node].slot];
  const int lane = chain.shape->first_lane;
  Token held{chain.scores[lane], chain.steps[lane]};
  token.score = token.score + chain.shape->entry + emitted;
  if (plain_)
    held = {std::max(held.score, token.score), token.score > held.score ? token.step : held.step};
  else
    offer(held, token, emitted, node, 1);
  chain.scores[lane] = held.score;
  chain.steps[lane] = held.step;
  chain.best = std::max(chain.best, held.score);
  best_ = std::max(best_, held.score);
}

void Decoder::enter_other(int node, Token token) {
  SearchSpace::Node& target = space_[node];
  const Topology& topology = models_.topology(target.hmm);
  const int* states = models_.states_of(target.hmm);
  for (int j = 1; j <= topology.states; ++j) {
    // Transitions are listed by their source, so one from the entry comes first.
    if (topology.into[j].empty() || topology.into[j][0].from) continue;
    float emitted = scorer_->state(states[j - 1], frame_);
    float score = token.score + topology.into[j][0].log_prob + emitted;
    if (!survives(score)) continue;
    if (target.slot < 0) {
      target.slot = int(others_.size());
      append(others_, {node, graph_.frames_after[target.graph_node], kLogZero, &topology, states});
      tokens_.resize(std::max(tokens_.size(), others_.size() * stride_));
      std::fill_n(&tokens_[size_t(target.slot) * stride_], stride_, Token{kLogZero, -1});
    }
    offer(tokens_[size_t(target.slot) * stride_ + j - 1], {score, token.step}, emitted, node, j);
    others_[target.slot].best = std::max(others_[target.slot].best, score);
    best_ = std::max(best_, score);
  }
}

inline void Decoder::queue(int node, Token token) {
  SearchSpace::Node& target = space_[node];
  std::vector<Leaving>& waiting = queues_[target.level];
  if (target.word_end) best_word_end_ = std::max(best_word_end_, token.score);
  if (target.queued >= 0) return trace_.join(waiting[target.queued].token, token);
  target.queued = int(waiting.size());
  append(waiting, {node, token});
  lowest_level_ = std::min(lowest_level_, target.level);
  highest_level_ = std::max(highest_level_, target.level);
}

}  // namespace prosodytk
