#include <nanobind/stl/optional.h>
#include <nanobind/stl/tuple.h>

#include "best_path.h"
#include "bindings.h"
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

Ints frame_states(const Decoder& decoder) {
  Ints states;
  int state = 0;
  for (const Event& event : decoder.best_events())
    if (event.state != Event::kWordEnd) states.resize(event.frame, std::exchange(state, event.state));
  return states;
}

const LexicalTree& tree_of(const Decoder& decoder) {
  require(decoder.space().tree(), "a shortlist needs a tree");
  return *decoder.space().tree();
}

// Rows of an n-gram word, its first frame and the frame after its last.
Ints word_spans(const Decoder& decoder, float beam) {
  const LexicalTree& tree = tree_of(decoder);
  const WordLattice lattice = decoder.lattice(beam, kNever);
  Ints rows;
  for (const auto& link : lattice.links) {
    const Event& end = lattice.nodes[link.end];
    const int node = end.node < 0 ? -1 : decoder.space()[end.node].graph_node;
    if (node >= 0 && tree.node_leaves[node])
      rows.insert(rows.end(), {tree.leaf_word[tree.node_first_leaf[node]], lattice.nodes[link.start].frame, end.frame});
  }
  return rows;
}

Shortlist shortlist_of(const Decoder& decoder, const IntArray& rows) {
  require(rows.ndim() == 2 && rows.shape(1) == 4, "need rows of a word and three frames");
  std::vector<WordSpan> spans;
  for (const int* row = rows.data(); row != rows.data() + rows.size(); row += 4)
    spans.push_back({row[0], row[1], row[2], row[3]});
  return Shortlist(tree_of(decoder), std::move(spans));
}

nb::list numbers(const std::vector<BestPath::Row>& rows) {
  nb::list numbers;
  for (const BestPath::Row& row : rows) numbers.append(row.number);
  return numbers;
}

// A lattice as _kernels.pyi describes it. Search nodes become graph nodes, and events models.
struct Reader {
  const Decoder& decoder;
  SearchSpace& space;
  double ticks;  // in a frame
  bool with_states;

  double time(int frame) const { return std::round(frame * ticks) / 1e7; }

  nb::list stays(const std::vector<Event>& events) const {
    nb::list stays;
    each_model(decoder, events.data(), events.data() + events.size(), [&](const Event* first, const Event* last, double score) {
      nb::list states;
      for (const Event* at = first; with_states && at < last; ++at)
        states.append(nb::make_tuple(at->state + 1, time(at->frame), time(at[1].frame), at[1].score - at->score));
      stays.append(nb::make_tuple(space[last->node].hmm, time(first->frame), time(last->frame), score, states));
    });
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

  nb::class_<BestPath>(m, "BestPath")
      .def_prop_ro("words", [](const BestPath& self) { return numbers(self.words); })
      .def_prop_ro("models", [](const BestPath& self) { return numbers(self.phones); })
      .def("labels", [](const BestPath& self, nb::bytes names, nb::bytes texts, double period, bool states,
                        bool scores, bool words) {
        const std::string_view phone_names = view(names), word_names = view(texts);
        return to_bytes(without_gil([&] { return self.labels(phone_names, word_names, period, {states, scores, words}); }));
      });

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
             bool detail, float lattice_beam, std::optional<IntArray> words, bool states) {
            require(beam > 0 && word_beam > 0 && max_active >= 0 && lattice_beam >= 0,
                    "beams must be positive");
            nb::gil_scoped_release unlocked;
            std::optional<Shortlist> shortlist;
            if (words) shortlist.emplace(shortlist_of(self, *words));
            return self.decode(scorer, {beam, word_beam, max_active, lattice_beam},
                               !detail ? Detail::kWords : states ? Detail::kStates : Detail::kModels,
                               shortlist ? &*shortlist : nullptr);
          },
          "scorer"_a, "beam"_a, "word_beam"_a, "max_active"_a, "detail"_a, "lattice_beam"_a = 0,
          "shortlist"_a = nb::none(), "states"_a = true)
      .def("state_path", [](const Decoder& self) { return to_numpy(frame_states(self)); })
      .def("best_path", [](const Decoder& self) { return BestPath(self); }, nb::call_guard<nb::gil_scoped_release>())
      .def("word_spans",
           [](const Decoder& self, float beam) { return to_numpy(without_gil([&] { return word_spans(self, beam); }), 3); })
      .def(
          "lattice",
          [](Decoder& self, float beam, int most, double period, bool states) {
            require(most > 0, "a word needs a predecessor");
            const WordLattice lattice = without_gil([&] { return self.lattice(beam, most); });
            return Reader{self, self.space(), period, states}.read(lattice);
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
