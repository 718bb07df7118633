// Pruned forward-backward over an acyclic graph, adding to sufficient statistics.
#pragma once

#include "graph.h"
#include "statistics.h"

namespace prosodytk {

// Returns the log-likelihood, or minus infinity (adding nothing) when no path survives.
// Every arc must lead to a later node. `features` are aligned and `targets`, usually the same
// frames, are summed. Beyond `max_cells` forward scores, memory is traded for a second pass.
double forward_backward(const Graph& graph, const Models& models, Features features,
                        Features targets, float beam, size_t max_cells,
                        const Statistics& statistics);

}  // namespace prosodytk
