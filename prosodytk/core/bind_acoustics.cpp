#include <nanobind/stl/optional.h>

#include "bindings.h"
#include "forward_backward.h"
#include "graph.h"
#include "state_path.h"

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
             std::optional<FloatArray> slopes, std::optional<IntArray> gaussian_view,
             std::optional<FloatArray> log_jacobian) {
            new (self) Models(
                {copy(stream_widths), copy(means), copy(variances), copy(gaussian_stream),
                 copy(mixture_offsets), copy(component_gaussian), copy(component_weight),
                 copy(state_mixtures), copy(state_weights), whitening ? copy(*whitening) : Floats{},
                 slopes ? copy(*slopes) : Floats{}, gaussian_view ? copy(*gaussian_view) : Ints{},
                 log_jacobian ? copy(*log_jacobian) : Floats{}},
                {copy(transition_sizes), copy(transitions), copy(hmm_offsets), copy(hmm_states),
                 copy(hmm_transitions)});
          },
          "stream_widths"_a, "means"_a, "variances"_a, "gaussian_stream"_a, "mixture_offsets"_a,
          "component_gaussian"_a, "component_weight"_a, "state_mixtures"_a, "state_weights"_a,
          "transition_sizes"_a, "transitions"_a, "hmm_offsets"_a, "hmm_states"_a,
          "hmm_transitions"_a, "whitening"_a = nb::none(), "slopes"_a = nb::none(),
          "gaussian_view"_a = nb::none(), "log_jacobian"_a = nb::none());
}

void bind_names(nb::module_& m) {
  nb::class_<ModelNames>(m, "ModelNames")
      .def(
          "__init__",
          [](ModelNames* self, const Topologies& models, nb::bytes names, IntArray hmms) {
            new (self) ModelNames(models, std::string(view(names)), copy(hmms));
          },
          "models"_a, "names"_a, "hmms"_a, nb::keep_alive<1, 2>())
      .def("find",
           [](const ModelNames& self, nb::bytes names) {
             Ints hmms;
             for_each_name(view(names), [&](std::string_view name) { hmms.push_back(self.find(name)); });
             return to_numpy(std::move(hmms));
           })
      .def("state_path", [](const ModelNames& self, nb::bytes labels, Longs ends, int frames) {
        StatePath path = state_path(self, view(labels), {ends.data(), ends.size()}, frames);
        return nb::make_tuple(to_numpy(std::move(path.states)), to_numpy(std::move(path.hmms)),
                              to_numpy(std::move(path.transitions)), path.unknown);
      });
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
              for (int state : states) *out++ = self.frame(t)[state];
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
            nb::gil_scoped_release unlocked;
            new (self) Graph(models, {copy(node_hmm), copy(node_marked), copy(arc_source),
                                      copy(arc_target), copy(arc_weight)});
          },
          "models"_a, "node_hmm"_a, "node_marked"_a, "arc_source"_a, "arc_target"_a,
          "arc_weight"_a, nb::keep_alive<1, 2>())
      .def_prop_ro("min_frames", [](const Graph& self) { return self.min_frames() < kNever ? self.min_frames() : -1; });

  nb::class_<Chain>(m, "Chain")
      .def(
          "__init__", [](Chain* self, const Topologies& models, IntArray hmms) { new (self) Chain(models, copy(hmms)); },
          "models"_a, "hmms"_a, nb::keep_alive<1, 2>())
      .def_prop_ro("min_frames", [](const Chain& self) { return self.min_frames < kNever ? self.min_frames : -1; })
      .def(
          "forward_backward",
          [](const Chain& self, const Models& models, Matrix features, float beam,
             const Statistics& statistics, std::optional<Matrix> targets, size_t max_cells) {
            require(&self.models == &models, "the chain is of other models");
            nb::gil_scoped_release unlocked;
            return forward_backward(self, models, view(features),
                                    view(targets ? *targets : features), beam, max_cells, statistics);
          },
          "models"_a, "features"_a, "beam"_a, "statistics"_a, "targets"_a = nb::none(),
          "max_cells"_a = 15'000'000);
}

using FrameWeights = nb::ndarray<float, nb::ndim<3>, nb::c_contig, nb::device::cpu>;

// Statistics that keep their arrays alive.
struct HeldStatistics : Statistics {
  std::vector<std::optional<Sums>> sums_held;
  std::optional<FrameWeights> weights_held;
  Ints classes;

  void weigh_frames(Ints gaussian_classes, FrameWeights weights) {
    classes = std::move(gaussian_classes);
    require(int(classes.size()) == models.gaussians && !models.is_full() &&
                int(weights.shape(2)) == 2 * models.width + 1,
            "frame_weights do not fit the models");
    require_range(classes, -1, weights.shape(0), "class out of range");
    weights_held = weights;
    gaussian_class = classes.data();
    frame_weights = weights.data();
    frames = int(weights.shape(1));
  }
};

void bind_statistics(nb::module_& m) {
  nb::class_<Statistics>(m, "_Statistics");
  nb::class_<HeldStatistics, Statistics>(m, "Statistics")
      .def(
          "__init__",
          [](HeldStatistics* self, const Models& models, Sums state_occupancy,
             Sums component_occupancy, Sums sums, Sums squares, Sums transition_counts,
             std::optional<Sums> term_sums, std::optional<Sums> term_products) {
            new (self) HeldStatistics{
                {models, sized(state_occupancy, models.states),
                 sized(component_occupancy, models.component_weight.size()),
                 sized(sums, models.means.size()),
                 sized(squares, models.is_full() ? models.whitening.size() : models.means.size()),
                 sized(transition_counts, models.transitions.size()),
                 sized(term_sums, models.slopes.size()),
                 sized(term_products, size_t(models.gaussians) * models.terms * (models.terms + 1)),
                 nullptr, nullptr, 0},
                {state_occupancy, component_occupancy, sums, squares, transition_counts, term_sums,
                 term_products},
                {},
                {}};
          },
          "models"_a, "state_occupancy"_a.noconvert(), "component_occupancy"_a.noconvert(),
          "sums"_a.noconvert(), "squares"_a.noconvert(), "transition_counts"_a.noconvert(),
          "term_sums"_a.noconvert() = nb::none(), "term_products"_a.noconvert() = nb::none(),
          nb::keep_alive<1, 2>())
      .def(
          "weigh_frames",
          [](HeldStatistics& self, IntArray gaussian_class, FrameWeights frame_weights) {
            self.weigh_frames(copy(gaussian_class), frame_weights);
          },
          "gaussian_class"_a, "frame_weights"_a.noconvert())
      .def(
          "add_alignment",
          [](const HeldStatistics& self, const Models& models, Matrix features, IntArray states,
             IntArray transitions, std::optional<Matrix> targets) {
            nb::gil_scoped_release unlocked;
            return add_alignment(models, view(features), view(targets ? *targets : features),
                                 copy(states), copy(transitions), self);
          },
          "models"_a, "features"_a, "states"_a, "transitions"_a, "targets"_a = nb::none());
}

}  // namespace

void bind_acoustics(nb::module_& m) {
  bind_models(m);
  bind_names(m);
  bind_scorers(m);
  bind_statistics(m);
  bind_graph(m);
  m.def("uses_avx2", &uses_avx2);
  m.def("uses_avx512", &uses_avx512);
}

}  // namespace prosodytk
