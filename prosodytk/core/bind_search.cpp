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
             FloatArray arc_score, FloatArray arc_backed_off, float beam_share) {
            new (self) ClassModel(
                classes, {copy(arc_offsets), copy(arc_next), copy(arc_score), copy(arc_backed_off)},
                beam_share);
          },
          "classes"_a, "arc_offsets"_a, "arc_next"_a, "arc_score"_a, "arc_backed_off"_a,
          "beam_share"_a = 0);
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

  // Calls `each(first, last, score)` for each model that the events pass through: `first` enters it,
  // those before `last` enter its states, and `last` leaves it.
  template <class Each>
  void each_model(const std::vector<Event>& events, Each each) const {
    const Event* first = events.data();
    for (const Event& last : events) {
      if (last.state) continue;
      each(first, &last, last.score - first->score + entry_score(space[last.node].hmm, first->state));
      first = &last + 1;
    }
  }

  nb::list stays(const std::vector<Event>& events) const {
    nb::list stays;
    each_model(events, [&](const Event* first, const Event* last, double score) {
      nb::list states;
      for (const Event* at = first; with_states && at < last; ++at)
        states.append(nb::make_tuple(at->state + 1, time(at->frame), time(at[1].frame), at[1].score - at->score));
      stays.append(nb::make_tuple(space[last->node].hmm, time(first->frame), time(last->frame), score, states));
    });
    return stays;
  }

  struct Level {
    std::vector<int64_t> numbers, lasts{0}, ends;
    std::vector<double> scores;

    nb::tuple arrays() {
      auto firsts = lasts;
      firsts.pop_back();
      lasts.erase(lasts.begin());
      return nb::make_tuple(to_numpy(std::move(numbers)), to_numpy(std::move(firsts)),
                            to_numpy(std::move(lasts)), to_numpy(std::move(ends)),
                            to_numpy(std::move(scores)));
    }
  };

  nb::tuple levels(const WordLattice& best) const {
    Level words, phones, states;
    auto add = [&](Level& level, int number, size_t last, int end, double score) {
      level.numbers.push_back(number);
      level.lasts.push_back(last);
      level.ends.push_back(std::llround(end * ticks));
      level.scores.push_back(score);
    };
    for (const auto& link : best.links) {
      const Event& end = best.nodes[link.end];
      if (end.node < 0) continue;
      each_model(link.events, [&](const Event* first, const Event* last, double score) {
        for (const Event* at = first; with_states && at < last; ++at)
          add(states, at->state + 1, 0, at[1].frame, at[1].score - at->score);
        add(phones, space[last->node].hmm, states.ends.size(), last->frame, score);
      });
      add(words, space[end.node].graph_node, phones.ends.size(), end.frame, link.score);
    }
    return nb::make_tuple(words.arrays(), phones.arrays(), states.arrays());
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
          "best_path",
          [](Decoder& self, double period, bool states) {
            return Reader{self.space(), self.models(), period, states}.levels(self.lattice(0, 1));
          },
          "period"_a, "states"_a)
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
