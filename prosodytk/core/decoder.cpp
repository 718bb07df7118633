#include "decoder.h"

#include <algorithm>
#include <cstring>
#include <functional>

namespace prosodytk {
namespace {

constexpr float kLowest = std::numeric_limits<float>::lowest();  // keeps all but dead tokens
constexpr size_t kSampledModels = 256;  // enough to place the threshold of max_active
constexpr float kEntrySlack = 1.05f;    // lets that threshold widen again
constexpr int kFewPaths = 12;           // which are quicker to follow one by one
constexpr int kAhead = 12;              // how far ahead a loop asks for memory

int bits_of(float value) {
  int bits;
  std::memcpy(&bits, &value, sizeof bits);
  return bits;
}

}  // namespace

Decoder::Decoder(Sources sources)
    : graph_(sources.graph), models_(graph_.models), space_(sources), stride_(models_.max_states),
      scratch_(stride_ + 1, {kLogZero, -1}), queues_(graph_.levels),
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

void Decoder::restart(Pruning pruning, Detail detail, int frames) {
  for (const ShortChain& chain : chains_) space_[chain.node].slot = -1;
  for (const General& model : others_) space_[model.node].slot = -1;
  chains_.clear();
  others_.clear();
  space_.trim();
  records_models_ = detail != Detail::kWords;
  records_states_ = detail == Detail::kStates;
  trace_.restart(pruning.lattice_beam, records_models_, frames);
  pruning_ = pruning;
  open_until_ = nullptr;
  leaving_.count = 0;
  lowest_level_ = graph_.levels;
  highest_level_ = -1;
  best_word_end_ = kLogZero;
  best_ = 0;
}

Outcome Decoder::decode(Scorer& scorer, Pruning pruning, Detail detail, Shortlist* shortlist) {
  require(scorer.states == models_.states, "the scorer has other states than the graph");
  restart(pruning, detail, scorer.frames);
  size_t active = 0;
  for (frame_ = 0; frame_ < scorer.frames && best_ > kLogZero; ++frame_) {
    int frames_left = scorer.frames - frame_;
    float shift = best_, kept = width();
    float threshold = frame_ ? std::max(-kept, kLowest) : kLowest;
    entry_width_ = frames_left == 1 ? -kLogZero : std::min(pruning_.beam, kept * kEntrySlack + 1);
    if (frame_) trace_.next_frame(shift);
    if (shortlist) open_until_ = shortlist->open_until(frame_);
    best_ = kLogZero;
    emitted_ = scorer.frame(frame_);
    int last = latest(frames_left);
    advance_chains(shift, threshold, last);
    advance_others(shift, threshold, last);
    active += chains_.size() + others_.size();
    if (!frame_) enter(space_.start(), {0, -1});
    propagate(threshold);
    trace_.tidy([&](auto visit) { each_token([&](Token token) { return visit(token.step); }); });
  }
  emitted_ = {};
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
inline void Decoder::offer(Token& held, Token offered, float emitted, int node, int state, bool records) {
  if (!(offered.score > held.score - trace_.beam())) return;
  if (records) offered.step = trace_.detail({offered.score - emitted, offered.step}, node, state);
  trace_.join(held, offered);
}

void Decoder::advance_chains(float shift, float threshold, int latest) {
  const Scores dead = Scores{} + kLogZero;
  const bool plain = !records_states_ && !pruning_.lattice_beam;
  const Scorer::Frame scored = emitted_;
  const ChainShape* shapes = shapes_.data();
  float best = best_;
  Leaving* leaving = leaving_.room_for(chains_.size());
  ShortChain *first = chains_.data(), *end = first + chains_.size();
  for (ShortChain* chain = first; chain != end;) {
    if (chain->best - shift < threshold || chain->frames_after > latest) {
      space_[chain->node].slot = -1;
      if (chain == --end) break;
      *chain = *end;
      space_[chain->node].slot = int(chain - first);
      continue;
    }
    const ChainShape& shape = shapes[chain->shape];
    Scores before = chain->scores - shift;
    before = before < threshold ? dead : before;
    Steps steps = chain->steps;
    *leaving = {chain->node, {before[2] + shape.exit, steps[2]}};
    leaving += leaving->token.score >= threshold;

    Scores stay = before + shape.stay, move = Scores{before[0], before[0], before[1], before[2]} + shape.advance;
    const Steps states = chain->states | ((stay == dead) & (move == dead));  // -1 where no path arrives
    const Scores emitted{scored[states[0]], scored[states[1]], scored[states[2]], 0};
    stay += emitted;
    move += emitted;
    Steps moved{steps[0], steps[0], steps[1], steps[2]};
    Scores scores = move > stay ? move : stay;
    chain->scores = scores;
    if (plain) {
      chain->steps = move > stay ? moved : steps;
    } else {
      for (int lane = 1; lane < kChainStates; ++lane) {
        Token held{stay[lane], steps[lane]};
        offer(held, {move[lane], moved[lane]}, emitted[lane], chain->node,
              lane - shape.first_lane + 1, records_states_);
        chain->steps[lane] = held.step;
      }
    }
    chain->best = std::max(std::max(scores[0], scores[1]), scores[2]);
    best = std::max(best, chain->best);
    ++chain;
  }
  chains_.resize(end - first);
  leaving_.end_at(leaving);
  best_ = best;
}

// The best of the tokens in scratch_, as they move to a state, before that emits.
inline Token Decoder::arrival(const General& model, int state) {
  Token held{kLogZero, -1};
  int from = state;
  for (const auto& in : model.topology->into[state]) {
    const Token token{scratch_[in.from].score + in.log_prob, scratch_[in.from].step};
    if (pruning_.lattice_beam) {
      in.from == state ? trace_.join(held, token) : offer(held, token, 0, model.node, state, records_states_);
      continue;
    }
    from = token.score > held.score ? in.from : from;
    held.score = std::max(held.score, token.score);
  }
  if (pruning_.lattice_beam) return held;
  held.step = scratch_[from].step;
  if (records_states_ && from != state) held.step = trace_.detail(held, model.node, state);
  return held;
}

void Decoder::advance_others(float shift, float threshold, int latest) {
  Leaving* leaving = leaving_.room_for(others_.size());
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
      scratch_[j + 1] = {score < threshold ? kLogZero : score, tokens[j].step};
    }
    *leaving = {model.node, exit_of(model, &scratch_[1])};
    leaving += leaving->token.score >= threshold;
    model.best = kLogZero;
    for (int j = 1; j <= topology.states; ++j) {
      Token held = arrival(model, j);
      held.score += emitted_[held.score > kLogZero ? model.states[j - 1] : -1];
      tokens[j - 1] = held;
      model.best = std::max(model.best, held.score);
    }
    best_ = std::max(best_, model.best);
    ++at;
  }
  leaving_.end_at(leaving);
}

inline Token Decoder::exit_of(const General& model, const Token* tokens) {
  const auto& exits = model.topology->exits;
  if (exits.size() == 1) return {tokens[exits[0].from - 1].score + exits[0].log_prob, tokens[exits[0].from - 1].step};
  Token exit{kLogZero, -1};
  for (const auto& out : exits)
    trace_.join(exit, {tokens[out.from - 1].score + out.log_prob, tokens[out.from - 1].step});
  return exit;
}

void Decoder::collect_last_exits(float shift) {
  Leaving* leaving = leaving_.room_for(chains_.size() + others_.size());
  auto collect = [&](int node, Token exit) {
    if (exit.score > kLogZero) *leaving++ = {node, {exit.score - shift, exit.step}};
  };
  for (const ShortChain& chain : chains_)
    collect(chain.node, {chain.scores[2] + shapes_[chain.shape].exit, chain.steps[2]});
  for (size_t at = 0; at < others_.size(); ++at)
    collect(others_[at].node, exit_of(others_[at], &tokens_[at * stride_]));
  leaving_.end_at(leaving);
}

// Passes tokens between nodes, and into the first states of this frame.
void Decoder::propagate(float threshold) {
  final_ = {kLogZero, -1};
  Leaving *first = leaving_.begin(), *last = leaving_.end(), *kept = first;
  for (Leaving* leaving = first; leaving != last; ++leaving) {
    if (last - leaving > kAhead) __builtin_prefetch(&space_[leaving[kAhead].node]);
    if (space_[leaving->node].level >= 0)
      queue(leaving->node, leaving->token);
    else
      *kept++ = *leaving;
  }
  pass_on(first, kept, threshold);
  leaving_.count = 0;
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

void Decoder::pass_on(Leaving* first, Leaving* last, float threshold) {
  if (beam_share_ && last - first > 1) last = drop_rivals(first, last);
  if (last - first <= kFewPaths || !emitted_.scorer) {
    for (; first != last; ++first) follow(leave(first->node, first->token), threshold);
    return;
  }
  for (Branching* path = branching_.room_for(last - first); first != last; ++first) {
    *path = leave(first->node, first->token);
    __builtin_prefetch(space_.arcs() + path->first_arc);
    branching_.end_at(path += path->first_arc < path->last_arc);
  }
  follow_together(threshold);
}

PROSODYTK_INLINE Decoder::Branching Decoder::leave(int node, Token token) {
  SearchSpace::Node& source = space_[node];
  source.queued = -1;
  if (source.word_end) {
    if (token.score < best_word_end_ - pruning_.word_beam) return {0, 0, token};
    token.step = trace_.word_end({token.score - space_.prepaid(node), token.step}, node);
  } else if (records_models_ && source.hmm >= 0) {
    token.step = trace_.detail(token, node, 0);
  }
  if (!emitted_.scorer && source.graph_node == graph_.nodes - 1) trace_.join(final_, token);
  auto [first_arc, last_arc] = space_.arcs_of(node);
  return {first_arc, last_arc, token};
}

PROSODYTK_INLINE void Decoder::follow(Branching path, float threshold) {
  for (int at = path.first_arc; at < path.last_arc; ++at) {
    const SearchSpace::Arc arc = space_.arcs()[at];
    const Token token{path.token.score + arc.weight, path.token.step};
    if (token.score < threshold) break;
    if (open_until_ && open_until_[arc.graph_node] < frame_) continue;
    if (arc.state == SearchSpace::kFanOut)
      fan_out(space_.target_of(at), token, threshold);
    else if (arc.state < 0)
      enter(space_.target_of(at), token);
    else if (emitted_.scorer && survives(token.score + emitted_[arc.state]))
      enter_chain(space_.target_of(at), token, emitted_[arc.state]);
  }
}

void Decoder::fan_out(int node, Token token, float threshold) {
  auto [first_arc, last_arc] = space_.arcs_of(node);
  follow({first_arc, last_arc, token}, threshold);
}

// As `follow`, for all of branching_. Nodes and arcs lie all over memory, and their kinds are hard
// to predict. So each loop has one kind of work, and asks for what the next one will read.
void Decoder::follow_together(float threshold) {
  try_arcs(threshold);
  find_targets(to_fans_);
  Branching* path = branching_.room_for(to_fans_.count);
  for (const Entering& fan : to_fans_) {
    auto [first_arc, last_arc] = space_.arcs_of(fan.node);
    __builtin_prefetch(space_.arcs() + first_arc);
    *path = {first_arc, last_arc, fan.token};
    branching_.end_at(path += first_arc < last_arc);
  }
  try_arcs(threshold);
  find_targets(to_chains_);
  find_targets(to_others_);
  for (const Entering *entering = to_chains_.begin(), *end = to_chains_.end(); entering != end; ++entering) {
    if (end - entering > kAhead) __builtin_prefetch(chains_.data() + std::max(space_[entering[kAhead].node].slot, 0));
    enter_chain(entering->node, entering->token, entering->emitted);
  }
  for (const Entering& entering : to_others_) enter(entering.node, entering.token);
  to_fans_.count = to_chains_.count = to_others_.count = 0;
}

// Sorts the paths along branching_'s arcs by where they lead. Each round takes one arc of each node.
void Decoder::try_arcs(float threshold) {
  constexpr int kClosed = -Scorer::kNoStates;
  const SearchSpace::Arc* arcs = space_.arcs();
  const Scorer::Frame scored = emitted_;
  const int *open_until = open_until_, frame = frame_;
  const float least = best_ - entry_width_;
  while (const size_t count = branching_.count) {
    Entering *chain = to_chains_.room_for(count), *fan = to_fans_.room_for(count), *other = to_others_.room_for(count);
    Branching* kept = branching_.begin();
    for (const Branching *path = kept, *end = path + count; path != end; ++path) {
      Steps next;
      std::memcpy(&next, path, sizeof next);
      const auto [at, last_arc, token] = *path;
      const float score = token.score + arcs[at].weight;
      bool is_open = score >= threshold;
      if (open_until) is_open &= open_until[arcs[at].graph_node] >= frame;
      const int state = kClosed + is_open * (arcs[at].state - kClosed);
      const float emitted = scored[state];
      const Steps entering{at, bits_of(score), token.step, bits_of(emitted)};
      for (Entering* to : {chain, fan, other}) std::memcpy(to, &entering, sizeof entering);
      chain += score + emitted > least;
      fan += state == SearchSpace::kFanOut;
      other += state == -1;
      const bool has_more = at + 1 < last_arc;
      next += Steps{1, 0, 0, 0};
      std::memcpy(kept, &next, sizeof next);
      kept += has_more & (token.score + arcs[at + has_more].weight >= threshold);
    }
    to_chains_.end_at(chain);
    to_fans_.end_at(fan);
    to_others_.end_at(other);
    branching_.end_at(kept);
  }
}

inline void Decoder::find_targets(List<Entering>& list) {
  for (Entering& entering : list) {
    entering.node = space_.target_of(entering.node);
    __builtin_prefetch(&space_[entering.node]);
  }
}

inline void Decoder::enter(int node, Token token) {
  const SearchSpace::Node& target = space_[node];
  if (target.hmm < 0) return queue(node, token);
  const Topology& topology = models_.topology(target.hmm);
  if (topology.is_tee()) queue(node, {token.score + topology.tee.log_prob, token.step});
  if (!emitted_.scorer) return;
  if (!is_short_chain(topology)) return enter_other(node, token);
  float emitted = emitted_[models_.states_of(target.hmm)[0]];
  if (survives(token.score + emitted)) enter_chain(node, token, emitted);
}

void Decoder::activate_chain(int node) {
  SearchSpace::Node& target = space_[node];
  const int shape = models_.hmm_transitions[target.hmm];
  const int* states = models_.states_of(target.hmm);
  const int lane = shapes_[shape].first_lane;
  target.slot = int(chains_.size());
  append(chains_, {Scores{} + kLogZero, Steps{} - 1, Steps{states[0], states[!lane], states[2 - lane], 0},
                     node, graph_.frames_after[target.graph_node], kLogZero, shape});
}

inline void Decoder::enter_chain(int node, Token token, float emitted) {
  if (space_[node].slot < 0) activate_chain(node);
  ShortChain& chain = chains_[space_[node].slot];
  const int lane = shapes_[chain.shape].first_lane;
  Token held{chain.scores[lane], chain.steps[lane]};
  token.score = token.score + shapes_[chain.shape].entry + emitted;
  if (!records_models_ && !pruning_.lattice_beam)
    held = {std::max(held.score, token.score), held.step + (token.score > held.score) * (token.step - held.step)};
  else
    offer(held, token, emitted, node, 1, records_models_);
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
    float emitted = emitted_[states[j - 1]];
    float score = token.score + topology.into[j][0].log_prob + emitted;
    if (!survives(score)) continue;
    if (target.slot < 0) {
      target.slot = int(others_.size());
      append(others_, {node, graph_.frames_after[target.graph_node], kLogZero, &topology, states});
      tokens_.resize(std::max(tokens_.size(), others_.size() * stride_));
      std::fill_n(&tokens_[size_t(target.slot) * stride_], stride_, Token{kLogZero, -1});
    }
    offer(tokens_[size_t(target.slot) * stride_ + j - 1], {score, token.step}, emitted, node, j, records_models_);
    others_[target.slot].best = std::max(others_[target.slot].best, score);
    best_ = std::max(best_, score);
  }
}

inline void Decoder::queue(int node, Token token) {
  SearchSpace::Node& target = space_[node];
  std::vector<Leaving>& waiting = queues_[target.level];
  if (target.word_end) {
    best_word_end_ = std::max(best_word_end_, token.score);
    if (token.score < best_word_end_ - pruning_.word_beam - pruning_.lattice_beam) return;
  }
  if (target.queued >= 0) return trace_.join(waiting[target.queued].token, token);
  target.queued = int(waiting.size());
  append(waiting, {node, token});
  lowest_level_ = std::min(lowest_level_, target.level);
  highest_level_ = std::max(highest_level_, target.level);
}

}  // namespace prosodytk
