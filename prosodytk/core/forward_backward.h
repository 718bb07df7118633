// Pruned forward-backward over an acyclic graph, adding to sufficient statistics.
#pragma once

#include "graph.h"
#include "scorer.h"

namespace prosodytk {

// The caller's arrays. Sums are taken about each Gaussian's mean, which keeps them exact.
struct Statistics {
  double* state_occupancy;      // (states)
  double* component_occupancy;  // (components)
  double* sums;                 // (gaussians, widest stream)
  double* squares;              // (gaussians, widest stream)
  double* transition_counts;    // laid out as Models::transitions
};

// Returns the log-likelihood, or minus infinity (adding nothing) when no path survives.
// Every arc must lead to a later node.
double forward_backward(const Graph& graph, Features features, float beam, Statistics statistics);

}  // namespace prosodytk
