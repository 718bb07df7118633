#include "best_path.h"

#include "numbers.h"

namespace prosodytk {
namespace {

using Rows = std::vector<BestPath::Row>;

constexpr double kLeastLanguageScore = 0.005;  // as in search/labels.py

int first_of(const Rows& rows, size_t row) { return row ? rows[row - 1].last : 0; }

// What a row's score has beyond those of its parts.
double beyond(const Rows& rows, size_t row, const Rows& parts) {
  double total = 0;
  for (int part = first_of(rows, row); part < rows[row].last; ++part) total += parts[part].score;
  return rows[row].score - total;
}

}  // namespace

BestPath::BestPath(const Decoder& decoder) {
  const std::vector<Event> events = decoder.best_events();
  states.reserve(events.size());
  const Event* first = events.data();
  double before = 0;
  for (const Event& end : events) {
    if (end.state != Event::kWordEnd) continue;
    each_model(decoder, first, &end, [&](const Event* at, const Event* last, double score) {
      for (; at < last; ++at) append(states, {at->state + 1, 0, at[1].frame, at[1].score - at->score});
      append(phones, {decoder.space()[last->node].hmm, int(states.size()), last->frame, score});
    });
    append(words, {decoder.space()[end.node].graph_node, int(phones.size()), end.frame, end.score - before});
    before = end.score;
    first = &end + 1;
  }
}

std::string BestPath::labels(std::string_view phone_names, std::string_view word_names, double period,
                             LabelStyle style) const {
  const std::vector<std::string_view> names = split_names(phone_names), texts = split_names(word_names);
  require(names.size() == phones.size() && texts.size() == words.size(), "need a name for each phone and word");
  bool has_language = false;
  for (size_t word = 0; style.scores && word < words.size(); ++word)
    has_language |= std::fabs(beyond(words, word, phones)) > kLeastLanguageScore;

  std::string text;
  int64_t start = 0;
  int waiting = -1;  // the word that goes on the next line
  auto add_line = [&](std::string_view name, const Row& row, double score) {
    append_whole(text, start);
    append_whole(text += ' ', start = std::llround(row.end * period));
    const size_t cut = style.states ? std::min(name.rfind(']'), name.size()) : name.size();
    (text += ' ') += name.substr(0, cut);
    if (style.states) append_whole(text, row.number);
    text += name.substr(cut);
    if (style.scores) append_score(text += ' ', score);
    if (const int word = std::exchange(waiting, -1); word >= 0 && style.words) {
      (text += ' ') += texts[word];
      if (has_language) append_score(text += ' ', beyond(words, word, phones));
    }
    text += '\n';
  };
  for (size_t word = 0; word < words.size(); ++word) {
    const int first = first_of(words, word), last = words[word].last;
    if (first < last) waiting = int(word);
    for (int phone = first; phone < last; ++phone) {
      if (!style.states) add_line(names[phone], phones[phone], phones[phone].score);
      for (int state = first_of(phones, phone); style.states && state < phones[phone].last; ++state) {
        // Inside a word, entering or skipping a model counts towards the state before.
        double score = states[state].score;
        for (int next = phone + 1; style.scores && next < last && first_of(phones, next) == state + 1; ++next)
          score += beyond(phones, next, states);
        add_line(names[phone], states[state], score);
      }
    }
  }
  return text;
}

}  // namespace prosodytk
