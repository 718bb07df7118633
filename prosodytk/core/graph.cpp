#include "graph.h"

#include <algorithm>
#include <queue>

namespace prosodytk {

Graph::Graph(const Topologies& models, GraphArrays arrays)
    : GraphArrays(std::move(arrays)), models(models), nodes(int(node_hmm.size())) {
  require(nodes > 0 && node_marked.size() == node_hmm.size(), "a graph needs nodes and marks");
  require(arc_target.size() == arc_source.size() && arc_weight.size() == arc_source.size(),
          "arc arrays differ in length");
  require_range(node_hmm, -1, models.hmms, "model index out of range");
  require_range(arc_source, 0, nodes, "arc source out of range");
  require_range(arc_target, 0, nodes, "arc target out of range");
  for (float weight : arc_weight) require(weight < -kLogZero, "arc weight is NaN or infinite");
  arcs_from = Groups(arc_source, nodes);
  arcs_into = Groups(arc_target, nodes);
  find_frames_after();
  find_levels();
}

void Graph::find_frames_after() {
  frames_after.assign(nodes, kNever);
  std::priority_queue<std::pair<int, int>> nearest;  // (minus distance, node)
  nearest.emplace(frames_after[nodes - 1] = 0, nodes - 1);
  while (!nearest.empty()) {
    auto [key, node] = nearest.top();
    nearest.pop();
    if (-key > frames_after[node]) continue;
    max_frames_after = -key;
    int frames = frames_after[node] + frames_through(node);
    for (int arc : arcs_into[node])
      if (frames < frames_after[arc_source[arc]]) {
        frames_after[arc_source[arc]] = frames;
        nearest.emplace(-frames, arc_source[arc]);
      }
  }
}

void Graph::find_levels() {
  level.resize(nodes);
  for (int node = 0; node < nodes; ++node) level[node] = frames_through(node) == 0 ? 0 : -1;
  Ints waiting(nodes), ready;
  for (size_t arc = 0; arc < arc_source.size(); ++arc)
    waiting[arc_target[arc]] += level[arc_source[arc]] == 0 && level[arc_target[arc]] == 0;
  for (int node = 0; node < nodes; ++node)
    if (level[node] == 0 && !waiting[node]) ready.push_back(node);
  while (!ready.empty()) {
    int node = ready.back();
    ready.pop_back();
    levels = std::max(levels, level[node] + 1);
    for (int arc : arcs_from[node]) {
      int target = arc_target[arc];
      if (level[target] < 0) continue;
      level[target] = std::max(level[target], level[node] + 1);
      if (--waiting[target] == 0) ready.push_back(target);
    }
  }
  for (int count : waiting) require(count == 0, "a loop in the network takes no time");
}

}  // namespace prosodytk
