#include "lines.h"

#include <algorithm>

#include "name_table.h"

namespace prosodytk {
namespace {

using Text = std::string_view;

constexpr size_t kMostDigits = 18;

bool is_blank(char c) { return c == ' ' || c == '\t' || c == '\x1a'; }
bool is_quote(char c) { return c == '"' || c == '\''; }
bool is_digit(char c) { return c >= '0' && c <= '9'; }
bool is_letter(char c) { return (c | 0x20) >= 'a' && (c | 0x20) <= 'z'; }
bool is_plain(unsigned char c) { return c > ' ' && c != '\\'; }  // in a name, or in UTF-8

// Returns what comes before the mark, and leaves what comes after it.
Text take_until(Text& text, char mark) {
  const Text taken = text.substr(0, text.find(mark));
  text.remove_prefix(std::min(taken.size() + 1, text.size()));
  return taken;
}

template <class Test>
Text take_while(Text& text, Test test) {
  const Text taken = text.substr(0, std::find_if_not(text.begin(), text.end(), test) - text.begin());
  text.remove_prefix(taken.size());
  return taken;
}

bool take(Text& text, char wanted) {
  if (text.empty() || text[0] != wanted) return false;
  text.remove_prefix(1);
  return true;
}

// A whole number and the space after it, or -1.
int64_t take_time(Text& text) {
  const Text digits = take_while(text, is_digit);
  if (digits.empty() || digits.size() > kMostDigits || !take(text, ' ')) return -1;
  int64_t time = 0;
  for (char digit : digits) time = 10 * time + (digit - '0');
  return time;
}

// Whether a line inside an entry may end it, or begin another.
bool is_irregular(Text line) {
  take_while(line, is_blank);
  if (take(line, '"')) return line.find('.') != line.npos;
  if (take(line, '.')) return std::all_of(line.begin(), line.end(), is_blank);
  take(line, '\'');
  return line.substr(0, 2) == "*/";
}

}  // namespace

std::optional<ModelList> scan_model_list(Text text) {
  auto is_ordinary = [](unsigned char c) { return is_plain(c) && c < 0x7f && c != '`' && !is_quote(c); };
  ModelList list;
  NameTable physical;
  list.logical.reserve(text.size());
  while (!text.empty()) {
    const Text name = take_while(text, is_ordinary), own = take(text, ' ') ? take_while(text, is_ordinary) : name;
    if (name.empty() || own.empty() || !take(text, '\n')) return {};
    (list.logical += name) += '\0';
    list.models.push_back(physical.add(own));
  }
  list.physical = physical.joined();
  return list;
}

std::optional<std::vector<int64_t>> scan_mlf(Text text, size_t start) {
  std::vector<int64_t> entries;
  if (text.empty() || text.back() != '\n') return {};
  int64_t number = 1 + std::count(text.begin(), text.begin() + start, '\n');
  auto place = [&](const char* at) { return int64_t(at - text.data()); };
  for (Text rest = text.substr(start); !rest.empty();) {
    const Text name = take_until(rest, '\n');
    if (name.size() < 2 || name[0] != '"' || name.find_first_of("\"\\", 1) != name.size() - 1 || name.back() != '"')
      return {};
    const int64_t opened = number++;
    Text line;
    for (; !rest.empty() && (line = take_until(rest, '\n')) != "."; ++number)
      if (is_irregular(line)) return {};
    if (line != ".") return {};
    ++number;
    entries.insert(entries.end(), {place(name.data()), place(name.data() + name.size()), place(line.data()) - 1, opened});
  }
  return entries;
}

std::optional<FirstLevel> scan_labels(Text body) {
  FirstLevel level;
  level.names.reserve(body.size());
  const bool is_one_line = body.find('\n') == body.npos;
  if (body.empty() || body.back() == '\n') return {};
  bool has_gaps = false;
  while (!body.empty()) {
    Text line = take_until(body, '\n');
    const bool has_times = !line.empty() && is_digit(line[0]) && line.find(' ') != line.npos;
    if (has_times) {
      const int64_t start = take_time(line), end = take_time(line);
      if (start < 0 || end < start) return {};
      has_gaps |= start != (level.ends.empty() ? 0 : level.ends.back());
      level.ends.push_back(end);
    }
    has_gaps |= !has_times;
    const Text name = take_while(line, is_plain);
    if (name.empty() || is_quote(name[0]) || name == "///") return {};
    // Without times, a first field might be a time, and a lone line might be a sentence.
    const bool may_go_on = has_times || (is_letter(name[0]) && !is_one_line);
    if (!line.empty() && !(may_go_on && line[0] == ' ')) return {};
    (level.names += name) += '\0';
  }
  if (has_gaps) level.ends.clear();
  return level;
}

std::vector<int64_t> scan_dictionary(Text text, Text words) {
  NameTable wanted;
  for_each_name(words, [&](Text word) { wanted.add(word); });
  std::vector<int64_t> lines;
  std::string folded;
  int64_t number = 0;
  for (Text rest = text; !rest.empty();) {
    const Text line = take_until(rest, '\n');
    Text fields = line;
    ++number;
    take_while(fields, is_blank);
    folded = take_while(fields, [](unsigned char c) { return is_plain(c) && c < 0x7f; });
    for (char& c : folded) c = is_letter(c) ? c | 0x20 : c == '`' ? '\'' : c;
    const bool is_whole = fields.empty() || fields[0] == ' ' || fields[0] == '\t';
    if (!is_whole || is_quote(folded[0]) || wanted.find(folded) >= 0)
      lines.insert(lines.end(), {number, line.data() - text.data(), line.data() + line.size() - text.data()});
  }
  return lines;
}

}  // namespace prosodytk
