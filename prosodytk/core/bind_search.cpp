#include <nanobind/stl/pair.h>

#include "bindings.h"
#include "decoder.h"

namespace prosodytk {
namespace {

void bind_language_model(nb::module_& m) {
  nb::class_<LanguageModel>(m, "LanguageModel")
      .def(
          "__init__",
          [](LanguageModel* self, IntArray arc_offsets, IntArray arc_word, IntArray arc_next,
             FloatArray arc_score, IntArray backoff_state, FloatArray backoff_weight) {
            new (self) LanguageModel({copy(arc_offsets), copy(arc_word), copy(arc_next),
                                      copy(arc_score), copy(backoff_state), copy(backoff_weight)});
          },
          "arc_offsets"_a, "arc_word"_a, "arc_next"_a, "arc_score"_a, "backoff_state"_a,
          "backoff_weight"_a)
      .def("step", &LanguageModel::step, "state"_a, "word"_a);

  nb::class_<LexicalTree>(m, "LexicalTree")
      .def(
          "__init__",
          [](LexicalTree* self, const Graph& graph, const LanguageModel& model, IntArray leaf_word,
             IntArray node_first_leaf, IntArray node_leaves, int start_state, float scale) {
            new (self) LexicalTree(graph, model,
                                   {copy(leaf_word), copy(node_first_leaf), copy(node_leaves)},
                                   start_state, scale);
          },
          "graph"_a, "model"_a, "leaf_word"_a, "node_first_leaf"_a, "node_leaves"_a,
          "start_state"_a, "scale"_a, nb::keep_alive<1, 2>(), nb::keep_alive<1, 3>());
}

void bind_decoder(nb::module_& m) {
  nb::class_<Path>(m, "Path")
      .def_ro("complete", &Path::complete)
      .def_ro("score", &Path::score)
      .def_ro("mean_active", &Path::mean_active)
      .def_prop_ro("steps", [](const Path& self) {
        nb::list steps;
        for (const Step& s : self.steps) steps.append(nb::make_tuple(s.node, s.state, s.frame, s.score));
        return steps;
      });

  nb::class_<Decoder>(m, "Decoder")
      .def(nb::init<const Graph&, const LexicalTree*>(), "graph"_a, "tree"_a.none(),
           nb::keep_alive<1, 2>(), nb::keep_alive<1, 3>())
      .def(
          "decode",
          [](Decoder& self, Matrix features, float beam, float word_beam, int most_models,
             bool detail) {
            require(beam > 0 && word_beam > 0 && most_models >= 0, "beams must be positive");
            nb::gil_scoped_release unlocked;
            return self.decode(view(features), {beam, word_beam, most_models}, detail);
          },
          "features"_a, "beam"_a, "word_beam"_a, "most_models"_a, "detail"_a);
}

}  // namespace

void bind_search(nb::module_& m) {
  bind_language_model(m);
  bind_decoder(m);
}

}  // namespace prosodytk
