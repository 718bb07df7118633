// From a fixed alignment's labels to the states and transitions that it takes.
#pragma once

#include "name_table.h"

namespace prosodytk {

struct StatePath {
  Ints states;       // of each frame
  Ints hmms;         // each model that is passed through
  Ints transitions;  // each that is taken, as a position in `Topologies::transitions`
  int unknown = -1;  // the first label that names no state; the path then is empty
};

// A state is named as in `k-ae+t[2]`. The labels' ends are scaled to the frames, and the path is
// empty unless they then fall between frames. A skipped tee model leaves no label, so entering one
// is not counted either.
StatePath state_path(const ModelNames& names, std::string_view labels, Span<int64_t> ends, int frames);

}  // namespace prosodytk
