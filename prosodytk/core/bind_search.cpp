#include <nanobind/stl/tuple.h>

#include "bindings.h"
#include "decoder.h"
#include "lattice.h"

namespace prosodytk {
namespace {

Span<int> span(const IntArray& array) { return {array.data(), array.size()}; }
Span<float> span(const FloatArray& array) { return {array.data(), array.size()}; }

// A model that keeps alive the arrays that it reads, which may be converted copies.
struct HeldLanguageModel : LanguageModel {
  std::vector<IntArray> ints;
  std::vector<FloatArray> floats;
};

void bind_language_models(nb::module_& m) {
  nb::class_<LanguageModel>(m, "_LanguageModel");
  nb::class_<HeldLanguageModel, LanguageModel>(m, "LanguageModel")
      .def(
          "__init__",
          [](HeldLanguageModel* self, IntArray arc_offsets, IntArray arc_word, IntArray arc_next,
             FloatArray arc_score, IntArray backoff_state, FloatArray backoff_weight) {
            new (self) HeldLanguageModel{
                LanguageModel({span(arc_offsets), span(arc_word), span(arc_next), span(arc_score),
                               span(backoff_state), span(backoff_weight)}),
                {arc_offsets, arc_word, arc_next, backoff_state},
                {arc_score, backoff_weight}};
          },
          "arc_offsets"_a, "arc_word"_a, "arc_next"_a, "arc_score"_a, "backoff_state"_a,
          "backoff_weight"_a)
      .def("check_all", [](const LanguageModel& self) { self.check_all(); })
      .def(
          "step",
          [](const LanguageModel& self, int state, int word) {
            LanguageModel::Move move = self.step(state, word);
            return std::tuple(move.score, move.next);
          },
          "state"_a, "word"_a)
      .def(
          "backs_off",
          [](const LanguageModel& self, int state, int word) {
            return self.step(state, word).backed_off;
          },
          "state"_a, "word"_a);

  nb::class_<ClassModel>(m, "ClassModel")
      .def(
          "__init__",
          [](ClassModel* self, int classes, IntArray arc_offsets, IntArray arc_next,
             FloatArray arc_score, FloatArray arc_backed_off) {
            new (self) ClassModel(
                classes, {copy(arc_offsets), copy(arc_next), copy(arc_score), copy(arc_backed_off)});
          },
          "classes"_a, "arc_offsets"_a, "arc_next"_a, "arc_score"_a, "arc_backed_off"_a);
}

void bind_graph_parts(nb::module_& m) {
  nb::class_<LexicalTree>(m, "LexicalTree")
      .def(
          "__init__",
          [](LexicalTree* self, const Graph& graph, const LanguageModel& model, IntArray leaf_word,
             IntArray leaf_class, IntArray node_first_leaf, IntArray node_leaves, int start_state,
             float scale) {
            new (self) LexicalTree(
                graph, model,
                {copy(leaf_word), copy(leaf_class), copy(node_first_leaf), copy(node_leaves)},
                start_state, scale);
          },
          "graph"_a, "model"_a, "leaf_word"_a, "leaf_class"_a, "node_first_leaf"_a, "node_leaves"_a,
          "start_state"_a, "scale"_a, nb::keep_alive<1, 2>(), nb::keep_alive<1, 3>());

  nb::class_<Junctions>(m, "Junctions")
      .def(
          "__init__",
          [](Junctions* self, const Graph& graph, int contexts, IntArray node_unit,
             IntArray unit_presents, IntArray unit_gives, IntArray unit_offsets,
             IntArray variant_left, IntArray variant_hmm, IntArray variant_allows, IntArray allowed) {
            new (self) Junctions(graph, contexts,
                                 {copy(node_unit), copy(unit_presents), copy(unit_gives),
                                  copy(unit_offsets), copy(variant_left), copy(variant_hmm),
                                  copy(variant_allows), copy(allowed)});
          },
          "graph"_a, "contexts"_a, "node_unit"_a, "unit_presents"_a, "unit_gives"_a,
          "unit_offsets"_a, "variant_left"_a, "variant_hmm"_a, "variant_allows"_a, "allowed"_a,
          nb::keep_alive<1, 2>());
}

template <class T>
nb::ndarray<nb::numpy, T> to_numpy(std::vector<T> values) {
  auto* kept = new std::vector<T>(std::move(values));
  nb::capsule owner(kept, [](void* p) noexcept { delete static_cast<std::vector<T>*>(p); });
  return {kept->data(), {kept->size()}, owner};
}

Ints state_path(const Decoder& decoder) {
  Ints states;
  int state = 0;
  const WordLattice best = decoder.lattice(0, 1);
  for (const auto& link : best.links)
    for (const Event& event : link.events)
      states.resize(event.frame, std::exchange(state, event.state));
  return states;
}

// A lattice as _kernels.pyi describes it. Search nodes become graph nodes, and events models.
struct Reader {
  SearchSpace& space;
  const Topologies& models;
  double ticks;  // in a frame
  bool with_states;

  double time(int frame) const { return std::round(frame * ticks) / 1e7; }

  float entry_score(int hmm, int state) const {
    const Topology& topology = models.topology(hmm);
    return state ? topology.into[state][0].log_prob : topology.tee.log_prob;
  }

  nb::list stays(const std::vector<Event>& events) const {
    nb::list stays;
    for (size_t first = 0, last = 0; last < events.size(); ++last) {
      if (events[last].state) continue;
      nb::list states;
      for (size_t at = first; with_states && at < last; ++at)
        states.append(nb::make_tuple(events[at].state + 1, time(events[at].frame),
                                     time(events[at + 1].frame),
                                     events[at + 1].score - events[at].score));
      const Event &in = events[std::exchange(first, last + 1)], &out = events[last];
      int hmm = space[out.node].hmm;
      double score = out.score - in.score + entry_score(hmm, in.state);
      stays.append(nb::make_tuple(hmm, time(in.frame), time(out.frame), score, states));
    }
    return stays;
  }

  nb::tuple read(const WordLattice& lattice) const {
    nb::list nodes, links;
    for (const Event& end : lattice.nodes)
      nodes.append(nb::make_tuple(end.node < 0 ? -1 : space[end.node].graph_node, time(end.frame)));
    for (const auto& link : lattice.links) {
      int before = lattice.nodes[link.start].node, after = lattice.nodes[link.end].node;
      float language = after < 0 ? 0 : space.language(before < 0 ? space.start() : before, after);
      links.append(nb::make_tuple(link.start, link.end, link.score, language, stays(link.events)));
    }
    return nb::make_tuple(nodes, links);
  }
};

void bind_decoder(nb::module_& m) {
  nb::class_<Outcome>(m, "Outcome")
      .def_ro("complete", &Outcome::complete)
      .def_ro("score", &Outcome::score)
      .def_ro("mean_active", &Outcome::mean_active);

  nb::class_<Decoder>(m, "Decoder")
      .def(
          "__init__",
          [](Decoder* self, const Graph& graph, const LexicalTree* tree, const Junctions* junctions,
             const ClassModel* classes) { new (self) Decoder({graph, junctions, tree, classes}); },
          "graph"_a, "tree"_a.none(), "junctions"_a = nb::none(), "classes"_a = nb::none(),
          nb::keep_alive<1, 2>(), nb::keep_alive<1, 3>(), nb::keep_alive<1, 4>(),
          nb::keep_alive<1, 5>())
      .def(
          "decode",
          [](Decoder& self, Scorer& scorer, float beam, float word_beam, int max_active,
             bool detail, float lattice_beam) {
            require(beam > 0 && word_beam > 0 && max_active >= 0 && lattice_beam >= 0,
                    "beams must be positive");
            nb::gil_scoped_release unlocked;
            return self.decode(scorer, {beam, word_beam, max_active, lattice_beam}, detail);
          },
          "scorer"_a, "beam"_a, "word_beam"_a, "max_active"_a, "detail"_a, "lattice_beam"_a = 0)
      .def("state_path", [](const Decoder& self) { return to_numpy(state_path(self)); })
      .def(
          "lattice",
          [](Decoder& self, float beam, int most, double period, bool states) {
            require(most > 0, "a word needs a predecessor");
            WordLattice lattice;
            {
              nb::gil_scoped_release unlocked;
              lattice = self.lattice(beam, most);
            }
            return Reader{self.space(), self.models(), period, states}.read(lattice);
          },
          "beam"_a, "most"_a, "period"_a, "states"_a);
}

void bind_lattices(nb::module_& m) {
  m.def("node_scores", [](IntArray start, IntArray end, int nodes, Doubles score, bool backward,
                          bool summed) {
    Links links(copy(start), copy(end), nodes);
    return to_numpy(
        node_scores(links, {score.data(), score.data() + score.size()}, backward, summed));
  });
  m.def(
      "expand_lattice",
      [](IntArray start, IntArray end, int nodes, IntArray word, IntArray word_class,
         const LanguageModel& model, int start_state, const ClassModel* classes, size_t most_links) {
        Expansion out;
        {
          nb::gil_scoped_release unlocked;
          out = expand(Links(copy(start), copy(end), nodes), copy(word), copy(word_class), model,
                       start_state, classes, most_links);
        }
        return nb::make_tuple(to_numpy(std::move(out.node)), to_numpy(std::move(out.link)),
                              to_numpy(std::move(out.start)), to_numpy(std::move(out.end)),
                              to_numpy(std::move(out.language)),
                              to_numpy(std::move(out.class_arc)));
      },
      "start"_a, "end"_a, "nodes"_a, "word"_a, "word_class"_a, "model"_a, "start_state"_a,
      "classes"_a.none(), "most_links"_a);
}

}  // namespace

void bind_search(nb::module_& m) {
  bind_language_models(m);
  bind_graph_parts(m);
  bind_decoder(m);
  bind_lattices(m);
}

}  // namespace prosodytk
