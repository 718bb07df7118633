// A graph of HMMs: what the beam search walks.
//
// Paths run from the first node to the last. A node holds a model or is null.
#pragma once

#include "topologies.h"

namespace prosodytk {

struct GraphArrays {
  Ints node_hmm;     // -1 for a null node
  Ints node_marked;  // whether a path records leaving the node: the word ends
  Ints arc_source, arc_target;
  Floats arc_weight;
};

struct Graph : GraphArrays {
  const Topologies& models;
  int nodes;
  Groups arcs_from, arcs_into;
  Ints frames_after;  // the fewest frames from a node's exit to the end
  int max_frames_after = 0;
  // Orders the nodes that a path can cross without a frame: null nodes and tee models.
  // Such a node's level is above that of any such node before it. Other nodes have -1.
  Ints level;
  int levels = 0;

  Graph(const Topologies& models, GraphArrays arrays);
  int min_frames() const { return frames_through(0) + frames_after[0]; }
  int frames_in(int hmm) const { return hmm < 0 ? 0 : models.topology(hmm).frames_to_exit[0]; }

 private:
  int frames_through(int node) const { return frames_in(node_hmm[node]); }
  void find_frames_after();
  void find_levels();
};

}  // namespace prosodytk
