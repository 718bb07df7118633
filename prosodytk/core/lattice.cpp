#include "lattice.h"

#include <algorithm>
#include <tuple>

namespace prosodytk {

Links::Links(Ints start, Ints end, int nodes)
    : start(std::move(start)), end(std::move(end)), nodes(nodes) {
  require(nodes > 0 && this->end.size() == size(), "link arrays differ in length");
  require_range(this->start, 0, nodes, "link start out of range");
  require_range(this->end, 0, nodes, "link end out of range");
  require(std::is_sorted(this->start.begin(), this->start.end()), "links must be sorted");
  for (size_t k = 0; k < size(); ++k) require(this->start[k] < this->end[k], "a link leads back");
}

std::vector<double> node_scores(const Links& links, const std::vector<double>& score, bool backward,
                                bool summed) {
  require(score.size() == links.size(), "need a score per link");
  const Ints &from = backward ? links.end : links.start, &to = backward ? links.start : links.end;
  std::vector<double> best(links.nodes, kLogZero);
  best[backward ? links.nodes - 1 : 0] = 0;
  for (size_t done = 0; done < links.size(); ++done) {
    size_t k = backward ? links.size() - 1 - done : done;
    double held = best[to[k]], arriving = best[from[k]] + score[k];
    best[to[k]] = std::max(held, arriving);
    if (summed && std::min(held, arriving) > kLogZero)
      best[to[k]] += std::log1p(std::exp(-std::abs(held - arriving)));
  }
  return best;
}

Expansion expand(const Links& links, const Ints& word, const Ints& word_class,
                 const LanguageModel& model, int start_state, const ClassModel* classes,
                 size_t most_links) {
  require(word.size() == links.size() && word_class.size() == links.size(), "need a word per link");
  if (classes) require_range(word_class, 0, classes->classes, "class out of range");
  struct Arrival {
    int history, class_state, link;
  };
  auto state = [](const Arrival& a) { return std::tie(a.history, a.class_state); };
  std::vector<std::vector<Arrival>> arrivals(links.nodes);
  arrivals[0].push_back({start_state, 0, -1});
  Expansion out;
  auto add = [&](size_t link, int history, int class_state, float score, int class_arc) {
    require(out.link.size() < most_links, "too many links");
    if (links.end[link] == links.nodes - 1) history = class_state = 0;
    arrivals[links.end[link]].push_back({history, class_state, int(out.link.size())});
    out.link.push_back(int(link));
    out.start.push_back(int(out.node.size()) - 1);
    out.end.push_back(-1);
    out.language.push_back(score);
    out.class_arc.push_back(class_arc);
  };
  auto follow = [&](size_t link, const Arrival& from) {
    if (word[link] < 0) return add(link, from.history, from.class_state, 0, -1);
    LanguageModel::Move move = model.step(from.history, word[link]);
    if (!classes) return add(link, move.next, 0, move.score, -1);
    for (auto [arc, last] = classes->arcs(from.class_state, word_class[link]); arc < last; ++arc)
      if (classes->score(arc, move.backed_off) > kLogZero)
        add(link, move.next, classes->arc_next[arc], move.score, 2 * arc + move.backed_off);
  };

  size_t first = 0, last = 0;
  for (int node = 0; node < links.nodes; first = last, ++node) {
    while (last < links.size() && links.start[last] == node) ++last;
    std::vector<Arrival> here = std::move(arrivals[node]);
    std::sort(here.begin(), here.end(), [&](auto& a, auto& b) { return state(a) < state(b); });
    for (size_t at = 0; at < here.size(); ++at) {
      if (!at || state(here[at]) != state(here[at - 1])) {
        out.node.push_back(node);
        for (size_t link = first; link < last; ++link) follow(link, here[at]);
      }
      if (here[at].link >= 0) out.end[here[at].link] = int(out.node.size()) - 1;
    }
  }
  if (out.node.back() != links.nodes - 1) out.node.push_back(links.nodes - 1);
  return out;
}

}  // namespace prosodytk
