#include "context_models.h"

#include <algorithm>

namespace prosodytk {

std::array<std::string, 3> name_parts(std::string_view names) {
  NameTable lefts, centres, rights;
  auto is_inside = [](std::string_view text, size_t at) { return at > 0 && at < text.size() - 1; };
  for_each_name(names, [&](std::string_view centre) {
    std::string_view left, right;
    if (size_t at = centre.find('-'); is_inside(centre, at)) {
      left = centre.substr(0, at);
      centre.remove_prefix(at + 1);
    }
    if (size_t at = centre.rfind('+'); is_inside(centre, at)) {
      right = centre.substr(at + 1);
      centre = centre.substr(0, at);
    }
    if (!left.empty()) lefts.add(left);
    if (!right.empty()) rights.add(right);
    if (!left.empty() || !right.empty()) centres.add(centre);
  });
  return {lefts.joined(), centres.joined(), rights.joined()};
}

ContextModels::ContextModels(const ModelNames& names, ContextRules rules)
    : models(names.models), rules(std::move(rules)), names_(names) {
  add_context(this->rules.cross_word ? this->rules.edge_context : "");
}

int ContextModels::add_context(std::string name) {
  contexts_.push_back(std::move(name));
  return contexts() - 1;
}

int ContextModels::add_phone(std::string name, int context, bool is_centre) {
  require(context >= kContextFree && context < contexts(), "context out of range");
  phones_.push_back({std::move(name), context, is_centre});
  return int(phones_.size()) - 1;
}

void ContextModels::check(InContext unit) const {
  require(size_t(unit.phone) < phones_.size(), "phone out of range");
  for (int side : {unit.left, unit.right}) require(side >= kOpen && side < contexts(), "context out of range");
}

std::vector<InContext> ContextModels::neighbours(const Ints& phones, const Ints& lengths,
                                                 int outside) const {
  require_range(phones, 0, phones_.size(), "phone out of range");
  auto after = [&](int phone, int seen) {
    return context_of(phone) != kContextFree ? context_of(phone) : rules.pauses_block ? kNoContext : seen;
  };
  std::vector<InContext> units(phones.size());
  size_t first = 0;
  for (int length : lengths) {
    require(length >= 0 && first + length <= phones.size(), "the words' lengths do not fit");
    const size_t last = first + length;
    int left = outside, right = outside;
    for (size_t at = first; at < last; ++at) {
      units[at].phone = phones[at];
      units[at].left = std::exchange(left, after(phones[at], left));
    }
    for (size_t at = last; at-- > first;) units[at].right = std::exchange(right, after(phones[at], right));
    first = last;
  }
  require(first == phones.size(), "the words' lengths do not fit");
  return units;
}

std::string ContextModels::name(InContext unit) const {
  const Phone& phone = phones_[unit.phone];
  if (!phone.is_centre) return phone.name;
  const std::string &left = contexts_[std::max(unit.left, 0)], &right = contexts_[std::max(unit.right, 0)];
  std::string written;
  if (rules.sees_left && !left.empty()) (written += left) += '-';
  written += phone.name;
  if (rules.sees_right && !right.empty()) (written += '+') += right;
  return rules.phones_stand_in && names_.find(written) < 0 && names_.find(phone.name) >= 0 ? phone.name : written;
}

}  // namespace prosodytk
