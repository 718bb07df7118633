#include "chain.h"

#include <algorithm>

namespace prosodytk {

Chain::Chain(const Topologies& models, Ints listed)
    : models(models), hmms(std::move(listed)), states(kStart + 1), first_arcs(kStart + 2) {
  require_range(hmms, 0, models.hmms, "model index out of range");
  std::vector<Arc> open{{kStart, 0, 0, -1, -1, 0, 0}};  // the arcs that reach the next model's entry
  auto close = [&](int model, float log_prob, int index) {
    for (const Arc& arc : open)
      append(arcs, {arc.from, int(states.size()), arc.weight + log_prob, arc.leaves, index, arc.first_tee, model});
  };
  auto add_cell = [&](int state) {
    states.push_back(state);
    first_arcs.push_back(int(arcs.size()));
  };
  const int count = int(hmms.size());
  arcs.reserve(8 * hmms.size());
  for (int model = 0; model < count; ++model) {
    const Topology& topology = models.topology(hmms[model]);
    const int before = int(states.size()) - 1;
    for (int j = 1; j <= topology.states; ++j) {
      for (const auto& in : topology.into[j])
        in.from ? append(arcs, {before + in.from, before + j, in.log_prob, in.index, -1, 0, 0})
                : close(model, in.log_prob, in.index);
      add_cell(models.states_of(hmms[model])[j - 1]);
    }
    if (!topology.is_tee()) open.clear();
    for (Arc& arc : open) arc.weight += topology.tee.log_prob;
    for (const auto& out : topology.exits)
      open.push_back({before + out.from, 0, out.log_prob, out.index, -1, model + 1, 0});
  }
  end = int(states.size());
  close(count, 0, -1);
  add_cell(0);

  frames_after.assign(end + 1, kNever);
  min_frames = 0;
  for (int model = count, cell = end; model--;) {
    const Topology& topology = models.topology(hmms[model]);
    for (int j = topology.states; j >= 0; --j)
      (j ? frames_after[--cell] : min_frames) = std::min(min_frames + topology.frames_to_exit[j], kNever);
  }
}

void Chain::count_transitions(const std::vector<double>& arc_counts, double* transition_counts) const {
  for (size_t at = 0; at < arcs.size(); ++at) {
    const Arc& arc = arcs[at];
    for (int index : {arc.leaves, arc.enters})
      if (index >= 0) transition_counts[index] += arc_counts[at];
    for (int model = arc.first_tee; model < arc.last_tee; ++model)
      transition_counts[models.topology(hmms[model]).tee.index] += arc_counts[at];
  }
}

}  // namespace prosodytk
