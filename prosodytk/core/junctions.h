// Cross-word context: the models at a word's edges depend on the words around it.
//
// A path carries the context that its last phone gave, and the set of contexts that this phone's
// model allows after it. Context 0 is the edge of the utterance. Set 0 allows every context.
#pragma once

#include <algorithm>
#include <tuple>

#include "graph.h"

namespace prosodytk {

struct JunctionArrays {
  Ints node_unit;      // -1 for a node that keeps its own model and lets context pass
  Ints unit_presents;  // the context that the phone before must allow; -1 for no test
  Ints unit_gives;     // the context for the phone after; -1 to pass it on
  Ints unit_offsets;   // into the variants
  Ints variant_left;   // -1 for any; a unit's are all -1, or else sorted
  Ints variant_hmm, variant_allows;
  Ints allowed;  // (sets, contexts)
};

struct Junctions : JunctionArrays {
  const Graph& graph;
  int contexts;

  Junctions(const Graph& graph, int contexts, JunctionArrays arrays)
      : JunctionArrays(std::move(arrays)), graph(graph), contexts(contexts) {
    size_t units = unit_presents.size(), variants = variant_hmm.size();
    require(contexts > 0 && allowed.size() >= size_t(contexts), "need a context and a set");
    require(int(node_unit.size()) == graph.nodes && unit_gives.size() == units &&
                variant_left.size() == variants && variant_allows.size() == variants,
            "context arrays differ in length");
    require_offsets(unit_offsets, units, variants, "bad variant offsets");
    require_range(node_unit, -1, units, "unit out of range");
    for (const Ints* values : {&unit_presents, &unit_gives, &variant_left})
      require_range(*values, -1, contexts, "context out of range");
    require_range(variant_hmm, -1, graph.models.hmms, "model index out of range");
    require_range(variant_allows, 0, allowed.size() / contexts, "context set out of range");
    // The graph's distances and levels come from each node's own model.
    Ints quickest(units, kNever);
    for (size_t unit = 0; unit < units; ++unit)
      for (int v = unit_offsets[unit]; v < unit_offsets[unit + 1]; ++v)
        quickest[unit] = std::min(quickest[unit], graph.frames_in(variant_hmm[v]));
    for (int node = 0; node < graph.nodes; ++node)
      require(node_unit[node] < 0 ||
                  graph.frames_in(graph.node_hmm[node]) <= quickest[node_unit[node]],
              "a node's model must be its quickest variant");
  }

  // The unit's variants after this context.
  std::pair<int, int> variants(int unit, int left) const {
    const int *first = variant_left.data() + unit_offsets[unit], *last = variant_left.data() + unit_offsets[unit + 1];
    if (first != last && *first >= 0) std::tie(first, last) = std::equal_range(first, last, left);
    return {int(first - variant_left.data()), int(last - variant_left.data())};
  }

  bool admits(int node, int set) const { return admits_unit(node_unit[node], set); }
  bool admits_unit(int unit, int set) const {
    return unit < 0 || unit_presents[unit] < 0 ||
           allowed[size_t(set) * contexts + unit_presents[unit]];
  }
};

}  // namespace prosodytk
