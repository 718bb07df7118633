// The Python face of the kernels. _kernels.pyi documents it.
#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/pair.h>

#include "decoder.h"
#include "forward_backward.h"

namespace nb = nanobind;
using namespace nb::literals;
using namespace prosodytk;

namespace {

using IntArray = nb::ndarray<const int, nb::c_contig, nb::device::cpu>;
using FloatArray = nb::ndarray<const float, nb::c_contig, nb::device::cpu>;
using Matrix = nb::ndarray<const float, nb::ndim<2>, nb::c_contig, nb::device::cpu>;
using Sums = nb::ndarray<double, nb::c_contig, nb::device::cpu>;
using Output = nb::ndarray<float, nb::ndim<2>, nb::c_contig, nb::device::cpu>;

Ints copy(const IntArray& array) { return {array.data(), array.data() + array.size()}; }
Floats copy(const FloatArray& array) { return {array.data(), array.data() + array.size()}; }

Features view(const Matrix& features) {
  require(features.shape(0) < size_t(kNever) && features.shape(1) < size_t(kNever),
          "too many frames");
  return {features.data(), int(features.shape(0)), int(features.shape(1))};
}

double* sized(const Sums& sums, size_t size) {
  require(sums.size() == size, "the statistics do not fit the models");
  return sums.data();
}

void bind_models(nb::module_& m) {
  nb::class_<Models>(m, "Models")
      .def(
          "__init__",
          [](Models* self, IntArray stream_widths, FloatArray means, FloatArray variances,
             IntArray gaussian_stream, IntArray mixture_offsets, IntArray component_gaussian,
             FloatArray component_weight, IntArray state_mixtures, FloatArray state_weights,
             IntArray transition_sizes, FloatArray transitions, IntArray hmm_offsets,
             IntArray hmm_states, IntArray hmm_transitions) {
            new (self) Models({copy(stream_widths), copy(means), copy(variances),
                               copy(gaussian_stream), copy(mixture_offsets),
                               copy(component_gaussian), copy(component_weight),
                               copy(state_mixtures), copy(state_weights), copy(transition_sizes),
                               copy(transitions), copy(hmm_offsets), copy(hmm_states),
                               copy(hmm_transitions)});
          },
          "stream_widths"_a, "means"_a, "variances"_a, "gaussian_stream"_a, "mixture_offsets"_a,
          "component_gaussian"_a, "component_weight"_a, "state_mixtures"_a, "state_weights"_a,
          "transition_sizes"_a, "transitions"_a, "hmm_offsets"_a, "hmm_states"_a,
          "hmm_transitions"_a)
      .def(
          "score",
          [](const Models& self, Matrix features, Output scores) {
            require(scores.shape(0) == features.shape(0) && scores.shape(1) == size_t(self.states),
                    "scores must be (frames, states)");
            nb::gil_scoped_release unlocked;
            Scorer scorer(self, view(features));
            float* out = scores.data();
            for (int t = 0; t < int(features.shape(0)); ++t)
              for (int state = 0; state < self.states; ++state) *out++ = scorer.state(state, t);
          },
          "features"_a, "scores"_a.noconvert());
}

void bind_graph(nb::module_& m) {
  nb::class_<Graph>(m, "Graph")
      .def(
          "__init__",
          [](Graph* self, const Models& models, IntArray node_hmm, IntArray node_marked,
             IntArray arc_source, IntArray arc_target, FloatArray arc_weight) {
            new (self) Graph(models, {copy(node_hmm), copy(node_marked), copy(arc_source),
                                      copy(arc_target), copy(arc_weight)});
          },
          "models"_a, "node_hmm"_a, "node_marked"_a, "arc_source"_a, "arc_target"_a,
          "arc_weight"_a, nb::keep_alive<1, 2>())
      .def_prop_ro("fewest_frames",
                   [](const Graph& self) {
                     return self.fewest_frames() < kNever ? self.fewest_frames() : -1;
                   })
      .def(
          "forward_backward",
          [](const Graph& self, Matrix features, float beam, Sums state_occupancy,
             Sums component_occupancy, Sums sums, Sums squares, Sums transition_counts) {
            const Models& models = self.models;
            Statistics statistics{sized(state_occupancy, models.states),
                                  sized(component_occupancy, models.component_weight.size()),
                                  sized(sums, models.means.size()),
                                  sized(squares, models.means.size()),
                                  sized(transition_counts, models.transitions.size())};
            nb::gil_scoped_release unlocked;
            return forward_backward(self, view(features), beam, statistics);
          },
          "features"_a, "beam"_a, "state_occupancy"_a.noconvert(),
          "component_occupancy"_a.noconvert(), "sums"_a.noconvert(), "squares"_a.noconvert(),
          "transition_counts"_a.noconvert());
}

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

NB_MODULE(_kernels, m) {
  nb::set_leak_warnings(false);  // a tool that exits on an error may still hold kernel objects
  bind_models(m);
  bind_graph(m);
  bind_language_model(m);
  bind_decoder(m);
  m.def("uses_avx2", &uses_avx2);
}
