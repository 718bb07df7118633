#include "bindings.h"
#include "word_graph.h"

namespace prosodytk {
namespace {

using Locked = std::unique_lock<std::shared_mutex>;

std::string text(const nb::bytes& bytes) { return std::string(view(bytes)); }

std::vector<InContext> checked(const ContextModels& contexts, const IntArray& rows) {
  require(rows.ndim() == 2 && rows.shape(1) == 3, "need rows of a left context, a phone and a right one");
  std::vector<InContext> units;
  for (const int* row = rows.data(); row != rows.data() + rows.size(); row += 3)
    contexts.check(units.emplace_back(InContext{row[0], row[1], row[2]}));
  return units;
}

void bind_contexts(nb::module_& m) {
  m.def("name_parts", [](const ModelNames& names) {
    const auto [lefts, centres, rights] = name_parts(names.text);
    return nb::make_tuple(to_bytes(lefts), to_bytes(centres), to_bytes(rights));
  });
  nb::class_<ContextModels>(m, "ContextModels")
      .def(
          "__init__",
          [](ContextModels* self, const ModelNames& names, bool cross_word, bool sees_left, bool sees_right,
             bool pauses_block, bool phones_stand_in, nb::bytes edge_context) {
            new (self) ContextModels(
                names, {cross_word, sees_left, sees_right, pauses_block, phones_stand_in, text(edge_context)});
          },
          "names"_a, "cross_word"_a, "sees_left"_a, "sees_right"_a, "pauses_block"_a, "phones_stand_in"_a,
          "edge_context"_a, nb::keep_alive<1, 2>())
      .def("add_context",
           [](ContextModels& self, nb::bytes name) {
             Locked growing(self.lock);
             return self.add_context(text(name));
           })
      .def("add_phone",
           [](ContextModels& self, nb::bytes name, int context, bool is_centre) {
             Locked growing(self.lock);
             return self.add_phone(text(name), context, is_centre);
           })
      .def("neighbours",
           [](const ContextModels& self, IntArray phones, IntArray lengths, bool is_open) {
             Ints rows;
             rows.reserve(3 * phones.size());
             for (auto [left, phone, right] :
                  self.neighbours(copy(phones), copy(lengths), is_open ? kOpen : kNoContext))
               rows.insert(rows.end(), {left, phone, right});
             return to_numpy(std::move(rows), 3);
           })
      .def("names",
           [](ContextModels& self, IntArray rows) {
             std::string names;
             for (InContext unit : checked(self, rows)) (names += self.name(unit)) += '\0';
             return to_bytes(names);
           })
      .def("models", [](ContextModels& self, IntArray rows) {
        Ints hmms;
        for (InContext unit : checked(self, rows)) hmms.push_back(self.is_open(unit) ? -2 : self.model(unit));
        return to_numpy(std::move(hmms));
      });
}

void bind_units(nb::module_& m) {
  nb::class_<JunctionUnits>(m, "JunctionUnits")
      .def(nb::init<ContextModels&>(), "contexts"_a, nb::keep_alive<1, 2>())
      .def("add_gate", &JunctionUnits::add_gate)
      .def("add_phone",
           [](JunctionUnits& self, int left, int phone, int right, IntArray lefts, IntArray rights) {
             return self.add_phone({left, phone, right}, copy(lefts), copy(rights));
           })
      .def_prop_ro("quickest", [](const JunctionUnits& self) { return to_numpy(self.quickest); },
                   nb::rv_policy::automatic)
      .def_prop_ro("missing", [](const JunctionUnits& self) { return to_bytes(self.missing); });

  nb::class_<Junctions>(m, "Junctions")
      .def(
          "__init__",
          [](Junctions* self, const Graph& graph, const JunctionUnits& units, IntArray node_unit) {
            new (self) Junctions(units.junctions(graph, copy(node_unit)));
          },
          "graph"_a, "units"_a, "node_unit"_a, nb::keep_alive<1, 2>());

  m.def(
      "join_words",
      [](JunctionUnits& units, IntArray sizes, IntArray lengths, IntArray phones, Doubles scores,
         IntArray link_start, IntArray link_end, Doubles link_score) -> nb::object {
        WordGraph graph = without_gil([&] {
          std::shared_lock reading(units.contexts.lock);
          return join_words({copy(sizes), copy(lengths), copy(phones), copy(link_start), copy(link_end),
                             {scores.data(), scores.size()}, {link_score.data(), link_score.size()}},
                            units);
        });
        if (!graph.has_models) return nb::none();
        return nb::make_tuple(to_numpy(std::move(graph.node_hmm)), to_numpy(std::move(graph.node_marked)),
                              to_numpy(std::move(graph.arc_source)), to_numpy(std::move(graph.arc_target)),
                              to_numpy(std::move(graph.arc_weight)), to_numpy(std::move(graph.node_unit)));
      },
      "units"_a, "sizes"_a, "lengths"_a, "phones"_a, "scores"_a, "link_start"_a, "link_end"_a,
      "link_score"_a);
}

}  // namespace

void bind_networks(nb::module_& m) {
  bind_contexts(m);
  bind_units(m);
}

}  // namespace prosodytk
