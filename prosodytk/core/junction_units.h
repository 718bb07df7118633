// Makes the tables of junctions.h: the models that each open phone takes among its neighbours.
#pragma once

#include <map>

#include "junctions.h"
#include "context_models.h"

namespace prosodytk {

class JunctionUnits {
 public:
  explicit JunctionUnits(ContextModels& contexts);

  // Each returns the unit's number. `lefts` and `rights` can come on the phone's open sides.
  int add_phone(InContext unit, const Ints& lefts, const Ints& rights);
  // A gate lets through only the paths that allow its context.
  int add_gate(int context);
  Junctions junctions(const Graph& graph, Ints node_unit) const;

  ContextModels& contexts;
  Ints quickest;        // a model for each unit: the graph needs one to measure its distances
  std::string missing;  // the names that have no model

 private:
  struct Group {
    int hmm;
    Ints rights;
  };

  void add_variant(int left, int hmm, int allows);
  int finish(int presents, int gives, int hmm);

  JunctionArrays arrays_;
  std::map<Ints, int> sets_;  // of right contexts, numbered from 1
};

}  // namespace prosodytk
