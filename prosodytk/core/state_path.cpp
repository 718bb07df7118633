#include "state_path.h"

#include <charconv>

namespace prosodytk {
namespace {

constexpr double kTimeTolerance = 0.01;  // frames

struct Stay {
  int hmm, state;  // the state counts from 1
};

// Stops at a label that names no state.
std::vector<Stay> find_stays(const ModelNames& names, const std::vector<std::string_view>& labels) {
  std::vector<Stay> stays;
  stays.reserve(labels.size());
  std::string_view model;
  int hmm = -1;
  for (std::string_view label : labels) {
    const size_t cut = label.rfind('[');
    if (cut == label.npos || label.back() != ']') break;
    int number = 0;
    const char* last = &label.back();
    if (std::from_chars(label.data() + cut + 1, last, number).ptr != last) break;
    if (label.substr(0, cut) != model) hmm = names.find(model = label.substr(0, cut));
    if (hmm < 0 || number < 2 || number > names.models.topology(hmm).states + 1) break;
    stays.push_back({hmm, number - 1});
  }
  return stays;
}

}  // namespace

StatePath state_path(const ModelNames& names, std::string_view labels, Span<int64_t> ends, int frames) {
  const Topologies& models = names.models;
  const std::vector<std::string_view> listed = split_names(labels);
  require(listed.size() == ends.size && ends.size && ends[ends.size - 1] > 0 && frames >= 0, "need an end per label");
  const std::vector<Stay> stays = find_stays(names, listed);
  if (stays.size() < listed.size()) return {{}, {}, {}, int(stays.size())};

  StatePath path;
  path.states.reserve(frames);
  path.transitions.reserve(frames + stays.size());
  const double scale = frames / double(ends[ends.size - 1]);
  bool goes_on = false;  // in the same model
  for (size_t at = 0; at < stays.size(); ++at) {
    const auto [hmm, state] = stays[at];
    const double end = ends[at] * scale, whole = std::floor(end + 0.5);
    if (std::fabs(end - whole) > kTimeTolerance || whole <= path.states.size() || whole > frames) return {};
    const size_t count = size_t(whole) - path.states.size();
    path.states.insert(path.states.end(), count, models.states_of(hmm)[state - 1]);

    const Topology& topology = models.topology(hmm);
    auto allowed = [&](int from, int to) { return models.transitions[topology.index(from, to)] > 0; };
    auto take = [&](int from, int to, size_t times) {
      if (allowed(from, to)) path.transitions.insert(path.transitions.end(), times, topology.index(from, to));
    };
    if (!goes_on) path.hmms.push_back(hmm);
    if (!goes_on && !topology.is_tee()) take(0, state, 1);
    take(state, state, count - 1);
    const Stay next = at + 1 < stays.size() ? stays[at + 1] : Stay{-1, 0};
    goes_on = next.hmm == hmm && next.state != state && allowed(state, next.state);
    take(state, goes_on ? next.state : topology.states + 1, 1);
  }
  return path;
}

}  // namespace prosodytk
