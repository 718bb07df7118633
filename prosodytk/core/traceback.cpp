#include "traceback.h"

#include <algorithm>
#include <map>
#include <queue>

namespace prosodytk {
namespace {

constexpr size_t kStepsBeforeTidying = 1 << 18;
constexpr size_t kStepsInAFrame = 32;  // more than an alignment takes

}  // namespace

void Traceback::restart(float beam, bool detail, int frames) {
  beam_ = beam;
  detail_ = detail;
  tidy_at_ = kStepsBeforeTidying;
  steps_.clear();
  steps_.reserve(std::min(kStepsInAFrame * frames, kStepsBeforeTidying));
  offsets_.assign(1, 0);
  offsets_.reserve(frames + 1);
}

// `behind` starts as 0 for the live steps. Returns each kept step's new place.
Ints Traceback::drop_steps(Floats& behind) {
  auto reach = [&](int step, float by) {
    if (step >= 0) behind[step] = std::min(behind[step], by);
  };
  auto keeps_loser = [&](size_t s) { return behind[s] + steps_[s].score < beam_; };
  for (size_t s = steps_.size(); s--;) {
    if (behind[s] == -kLogZero) continue;
    reach(steps_[s].previous, behind[s]);
    if (steps_[s].state == kMeeting && keeps_loser(s))
      reach(steps_[s].node, behind[s] + steps_[s].score);
  }
  Ints moved_to(steps_.size(), -1);
  auto moved = [&](int step) { return step < 0 ? step : moved_to[step]; };
  int kept = 0;
  for (size_t s = 0; s < steps_.size(); ++s) {
    if (behind[s] == -kLogZero) continue;
    Step step = steps_[s];
    if (step.state == kMeeting && !keeps_loser(s)) {
      moved_to[s] = moved(step.previous);
      continue;
    }
    step.previous = moved(step.previous);
    if (step.state == kMeeting) step.node = moved(step.node);
    step.origin = step.state < 0 ? kept : origin(step.previous);
    steps_[kept] = step;
    moved_to[s] = kept++;
  }
  steps_.resize(kept);
  tidy_at_ = 3 * steps_.size() + kStepsBeforeTidying;
  return moved_to;
}

Event Traceback::event(int step) const {
  if (step < 0) return {-1, 0, 0, 0};
  const Step& s = steps_[step];
  return {s.node, std::max(s.state, 0), s.frame, offsets_[s.frame] + s.score};
}

std::vector<Event> Traceback::best_events(Token last) const {
  std::vector<Event> events;
  for (int step = last.step; step >= 0; step = steps_[step].previous) {
    if (steps_[step].state == kMeeting) continue;
    events.push_back(event(step));
    events.back().state = steps_[step].state;
  }
  std::reverse(events.begin(), events.end());
  return events;
}

// Goes back from a step to the word ends before it, the least behind first.
class Traceback::Walk {
 public:
  struct Visit {
    int step, after;  // `after` is the visit that led here
    float behind;
  };

  explicit Walk(const Traceback& trace) : trace_(trace), seen_(trace.steps_.size() + 1, -1) {}

  // The visits that reach a word end, or the start.
  std::vector<Visit> predecessors(int from, float beam, int most) {
    std::vector<Visit> found;
    auto later = [](const Visit& a, const Visit& b) { return a.behind > b.behind; };
    std::priority_queue<Visit, std::vector<Visit>, decltype(later)> waiting(later);
    visits_.clear();
    ++walk_;
    for (waiting.push({from, -1, 0}); !waiting.empty() && int(found.size()) < most;) {
      Visit visit = waiting.top();
      for (waiting.pop(); std::exchange(seen_[visit.step + 1], walk_) != walk_;) {
        if (visit.step < 0 || trace_.steps_[visit.step].state == kWordEnd) {
          int node = trace_.event(visit.step).node;
          auto same = [&](const Visit& other) { return trace_.event(other.step).node == node; };
          if (std::none_of(found.begin(), found.end(), same)) found.push_back(visit);
          break;
        }
        const Step& step = trace_.steps_[visit.step];
        if (step.state != kMeeting) {
          visits_.push_back(visit);
          visit.after = int(visits_.size()) - 1;
        } else if (visit.behind + step.score < beam) {
          waiting.push({step.node, visit.after, visit.behind + step.score});
        }
        visit.step = step.previous;
      }
    }
    return found;
  }

  // A step's score is that of its best path, which this one trails by what it lost before the step.
  std::vector<Event> events(const Visit& first) const {
    std::vector<Event> events;
    double start = trace_.event(first.step).score;
    for (int v = first.after; v >= 0; v = visits_[v].after) {
      events.push_back(trace_.event(visits_[v].step));
      events.back().score -= start + (first.behind - visits_[v].behind);
    }
    return events;
  }

 private:
  const Traceback& trace_;
  std::vector<Visit> visits_;
  Ints seen_;
  int walk_ = 0;
};

WordLattice Traceback::lattice(Token last, float beam, int most) const {
  const int end = int(steps_.size());
  const Event end_event{-1, 0, int(offsets_.size()) - 1, score(last)};
  WordLattice lattice;
  Walk walk(*this);
  // By step. Links only add earlier steps, so a word end is settled when its turn comes.
  std::map<int, float> behind{{-1, 0.f}, {end, 0.f}};
  for (auto at = --behind.end(); at->first >= 0; --at) {
    auto [step, own] = *at;
    double score = (step == end ? end_event : event(step)).score;
    int from = step == end ? last.step : steps_[step].previous;
    for (const Walk::Visit& visit : walk.predecessors(from, beam - own, most)) {
      float& theirs = behind.try_emplace(visit.step, -kLogZero).first->second;
      theirs = std::min(theirs, own + visit.behind);
      double gained = score - visit.behind - event(visit.step).score;
      lattice.links.push_back({visit.step, step, gained, walk.events(visit)});
    }
  }
  std::map<int, int> number;
  for (auto [step, _] : behind) {
    number[step] = int(lattice.nodes.size());
    lattice.nodes.push_back(step == end ? end_event : event(step));
  }
  std::reverse(lattice.links.begin(), lattice.links.end());
  for (WordLattice::Link& link : lattice.links) {
    link.start = number[link.start];
    link.end = number[link.end];
  }
  return lattice;
}

}  // namespace prosodytk
