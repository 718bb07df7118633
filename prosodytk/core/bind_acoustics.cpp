#include <nanobind/stl/optional.h>

#include "bindings.h"
#include "forward_backward.h"
#include "numbers.h"

namespace prosodytk {
namespace {

double* sized(const Sums& sums, size_t size) {
  require(sums.size() == size, "the statistics do not fit the models");
  return sums.data();
}

double* sized(const std::optional<Sums>& sums, size_t size) {
  require(sums || !size, "variable means need term_sums and term_products");
  return sums ? sized(*sums, size) : nullptr;
}

void bind_models(nb::module_& m) {
  nb::class_<Topologies>(m, "Topologies");
  nb::class_<Models, Topologies>(m, "Models")
      .def(
          "__init__",
          [](Models* self, IntArray stream_widths, FloatArray means, FloatArray variances,
             IntArray gaussian_stream, IntArray mixture_offsets, IntArray component_gaussian,
             FloatArray component_weight, IntArray state_mixtures, FloatArray state_weights,
             IntArray transition_sizes, FloatArray transitions, IntArray hmm_offsets,
             IntArray hmm_states, IntArray hmm_transitions, std::optional<FloatArray> whitening,
             std::optional<FloatArray> slopes) {
            new (self) Models(
                {copy(stream_widths), copy(means), copy(variances), copy(gaussian_stream),
                 copy(mixture_offsets), copy(component_gaussian), copy(component_weight),
                 copy(state_mixtures), copy(state_weights), whitening ? copy(*whitening) : Floats{},
                 slopes ? copy(*slopes) : Floats{}},
                {copy(transition_sizes), copy(transitions), copy(hmm_offsets), copy(hmm_states),
                 copy(hmm_transitions)});
          },
          "stream_widths"_a, "means"_a, "variances"_a, "gaussian_stream"_a, "mixture_offsets"_a,
          "component_gaussian"_a, "component_weight"_a, "state_mixtures"_a, "state_weights"_a,
          "transition_sizes"_a, "transitions"_a, "hmm_offsets"_a, "hmm_states"_a,
          "hmm_transitions"_a, "whitening"_a = nb::none(), "slopes"_a = nb::none());
}

// A scorer that keeps alive the array that it reads, which may be a converted copy.
template <class Base>
struct Holding : Base {
  Matrix array;
  template <class... Arguments>
  Holding(Matrix array, Arguments&&... arguments)
      : Base(std::forward<Arguments>(arguments)...), array(array) {}
};

void bind_scorers(nb::module_& m) {
  nb::class_<Scorer>(m, "Scorer")
      .def_ro("frames", &Scorer::frames)
      .def(
          "fill",
          [](Scorer& self, IntArray wanted, Output scores) {
            Ints states = copy(wanted);
            require_range(states, 0, self.states, "state index out of range");
            require(scores.shape(0) == size_t(self.frames) && scores.shape(1) == states.size(),
                    "scores must be (frames, states)");
            nb::gil_scoped_release unlocked;
            float* out = scores.data();
            for (int t = 0; t < self.frames; ++t)
              for (int state : states) *out++ = self.state(state, t);
          },
          "states"_a, "scores"_a.noconvert());
  nb::class_<Holding<GaussianScorer>, Scorer>(m, "GaussianScorer")
      .def(
          "__init__",
          [](Holding<GaussianScorer>* self, const Models& models, Matrix features) {
            new (self) Holding<GaussianScorer>(features, models, view(features));
          },
          "models"_a, "features"_a, nb::keep_alive<1, 2>());
  nb::class_<Holding<MatrixScorer>, Scorer>(m, "MatrixScorer")
      .def(
          "__init__",
          [](Holding<MatrixScorer>* self, Matrix matrix, IntArray columns) {
            new (self) Holding<MatrixScorer>(matrix, view(matrix), copy(columns));
          },
          "matrix"_a, "columns"_a);
}

void bind_graph(nb::module_& m) {
  nb::class_<Graph>(m, "Graph")
      .def(
          "__init__",
          [](Graph* self, const Topologies& models, IntArray node_hmm, IntArray node_marked,
             IntArray arc_source, IntArray arc_target, FloatArray arc_weight) {
            new (self) Graph(models, {copy(node_hmm), copy(node_marked), copy(arc_source),
                                      copy(arc_target), copy(arc_weight)});
          },
          "models"_a, "node_hmm"_a, "node_marked"_a, "arc_source"_a, "arc_target"_a,
          "arc_weight"_a, nb::keep_alive<1, 2>())
      .def_prop_ro("min_frames",
                   [](const Graph& self) {
                     return self.min_frames() < kNever ? self.min_frames() : -1;
                   })
      .def(
          "forward_backward",
          [](const Graph& self, const Models& models, Matrix features, float beam,
             Sums state_occupancy, Sums component_occupancy, Sums sums, Sums squares,
             Sums transition_counts, std::optional<Sums> term_sums,
             std::optional<Sums> term_products, std::optional<Matrix> targets, size_t max_cells) {
            require(&self.models == &models, "the graph is of other models");
            Statistics statistics{
                sized(state_occupancy, models.states),
                sized(component_occupancy, models.component_weight.size()),
                sized(sums, models.means.size()),
                sized(squares, models.is_full() ? models.whitening.size() : models.means.size()),
                sized(transition_counts, models.transitions.size()),
                sized(term_sums, models.slopes.size()),
                sized(term_products, size_t(models.gaussians) * models.terms * (models.terms + 1))};
            nb::gil_scoped_release unlocked;
            return forward_backward(self, models, view(features),
                                    view(targets ? *targets : features), beam, max_cells, statistics);
          },
          "models"_a, "features"_a, "beam"_a, "state_occupancy"_a.noconvert(),
          "component_occupancy"_a.noconvert(), "sums"_a.noconvert(), "squares"_a.noconvert(),
          "transition_counts"_a.noconvert(), "term_sums"_a.noconvert() = nb::none(),
          "term_products"_a.noconvert() = nb::none(), "targets"_a = nb::none(),
          "max_cells"_a = 15'000'000);
}

void bind_numbers(nb::module_& m) {
  m.def(
      "parse_numbers",
      [](nb::bytes text, size_t start, nb::ndarray<float, nb::c_contig, nb::device::cpu> values) {
        require(start <= text.size(), "the start is beyond the text");
        const char* end = parse_numbers(text.c_str() + start, values.data(), values.size());
        return end ? end - text.c_str() : -1;
      },
      "text"_a, "start"_a, "values"_a.noconvert());
  m.def(
      "format_numbers",
      [](FloatArray values) {
        std::string text = format_numbers(values.data(), values.size());
        return nb::bytes(text.data(), text.size());
      },
      "values"_a);
  m.def("checksum", [](nb::bytes data) {
    return checksum(static_cast<const unsigned char*>(data.data()), data.size());
  });
}

}  // namespace

void bind_acoustics(nb::module_& m) {
  bind_models(m);
  bind_scorers(m);
  bind_graph(m);
  bind_numbers(m);
  m.def("uses_avx2", &uses_avx2);
}

}  // namespace prosodytk
