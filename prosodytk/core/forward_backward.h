// Pruned forward-backward over a chain of models, adding to sufficient statistics.
#pragma once

#include "chain.h"
#include "statistics.h"

namespace prosodytk {

// Returns the log-likelihood, or minus infinity (adding nothing) when no path survives.
// `features` are aligned and `targets`, usually the same frames, are summed. Beyond `max_cells`
// forward scores, memory is traded for a second pass.
double forward_backward(const Chain& chain, const Models& models, Features features,
                        Features targets, float beam, size_t max_cells,
                        const Statistics& statistics);

}  // namespace prosodytk
