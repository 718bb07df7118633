// Models one after another, as one HMM: what training walks.
//
// Its cells are a start, the models' emitting states and an end. An arc between two models takes
// the exit of one, the entry of the other, and the tee transitions of any in between.
#pragma once

#include "topologies.h"

namespace prosodytk {

struct Chain {
  struct Arc {
    int from, to;
    float weight;
    int leaves, enters;       // positions in `Topologies::transitions`, or -1
    int first_tee, last_tee;  // the models that it skips, up to but without the last
  };
  static constexpr int kStart = 2;  // so that every cell has two before it

  const Topologies& models;
  Ints hmms;
  int end;
  Ints states;        // by cell
  Ints frames_after;  // by cell: the fewest that lead to the end; kNever for the start and the end
  int min_frames;     // kNever if there is no path
  std::vector<Arc> arcs;
  Ints first_arcs;  // the arcs into cell c are first_arcs[c] .. first_arcs[c + 1]

  Chain(const Topologies& models, Ints hmms);
  // Adds each arc's count to those of its transitions.
  void count_transitions(const std::vector<double>& arc_counts, double* transition_counts) const;
};

}  // namespace prosodytk
