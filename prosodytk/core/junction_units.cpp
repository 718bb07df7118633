#include "junction_units.h"

namespace prosodytk {

JunctionUnits::JunctionUnits(ContextModels& contexts) : contexts(contexts) {
  arrays_.unit_offsets.push_back(0);
}

void JunctionUnits::add_variant(int left, int hmm, int allows) {
  arrays_.variant_left.push_back(left);
  arrays_.variant_hmm.push_back(hmm);
  arrays_.variant_allows.push_back(allows);
}

int JunctionUnits::finish(int presents, int gives, int hmm) {
  arrays_.unit_presents.push_back(presents);
  arrays_.unit_gives.push_back(gives);
  arrays_.unit_offsets.push_back(int(arrays_.variant_hmm.size()));
  quickest.push_back(hmm);
  return int(quickest.size()) - 1;
}

int JunctionUnits::add_gate(int context) {
  require(context >= 0 && context < contexts.contexts(), "context out of range");
  add_variant(-1, -1, 0);
  return finish(context, -1, -1);
}

int JunctionUnits::add_phone(InContext unit, const Ints& lefts, const Ints& rights) {
  contexts.check(unit);
  Ints before = unit.left == kOpen ? lefts : Ints{unit.left};
  const Ints after = unit.right == kOpen ? rights : Ints{unit.right};
  require_range(before, 0, contexts.contexts(), "context out of range");
  require_range(after, 0, contexts.contexts(), "context out of range");
  std::sort(before.begin(), before.end());
  auto frames = [&](int hmm) { return contexts.models.topology(hmm).frames_to_exit[0]; };
  int fastest = -1;
  std::vector<Group> groups;
  for (int left : before) {
    groups.clear();
    for (int right : after) {
      const int hmm = contexts.model({left, unit.phone, right});
      auto group = std::find_if(groups.begin(), groups.end(), [&](auto& own) { return own.hmm == hmm; });
      if (hmm < 0)
        (missing += contexts.name({left, unit.phone, right})) += '\0';
      else if (group == groups.end())
        groups.push_back({hmm, {right}});
      else
        group->rights.push_back(right);
    }
    for (const auto& [hmm, allowed] : groups) {
      const bool allows_all = allowed.size() == after.size();
      add_variant(unit.left == kOpen ? left : -1, hmm,
                  allows_all ? 0 : sets_.try_emplace(allowed, int(sets_.size()) + 1).first->second);
      if (fastest < 0 || frames(hmm) < frames(fastest)) fastest = hmm;
    }
  }
  const int own = std::max(contexts.context_of(unit.phone), kNoContext);
  return finish(unit.left == kOpen ? own : -1, unit.right == kOpen ? own : kNoContext, fastest);
}

Junctions JunctionUnits::junctions(const Graph& graph, Ints node_unit) const {
  const size_t count = contexts.contexts();
  JunctionArrays arrays = arrays_;
  arrays.node_unit = std::move(node_unit);
  arrays.allowed.resize((sets_.size() + 1) * count);
  std::fill_n(arrays.allowed.begin(), count, 1);
  for (const auto& [members, number] : sets_)
    for (int context : members) arrays.allowed[number * count + context] = 1;
  return Junctions(graph, int(count), std::move(arrays));
}

}  // namespace prosodytk
