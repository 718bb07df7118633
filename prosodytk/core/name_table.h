// Names, numbered as they are added.
#pragma once

#include <cstdint>
#include <string>

#include "topologies.h"

namespace prosodytk {

// The texts of the names must outlive the table.
class NameTable {
 public:
  explicit NameTable(size_t expected = 0) { make_room(expected); }

  int find(std::string_view name) const { return slots_[place(name, hash_of(name))].number; }  // or -1
  int add(std::string_view name) {
    if (2 * names_.size() >= slots_.size()) make_room(2 * names_.size());
    const uint32_t hash = hash_of(name);
    Slot& slot = slots_[place(name, hash)];
    if (slot.number < 0) {
      slot = {hash, size()};
      names_.push_back(name);
    }
    return slot.number;
  }
  int size() const { return int(names_.size()); }
  std::string joined() const {
    std::string text;
    for (std::string_view name : names_) (text += name) += '\0';
    return text;
  }

 private:
  struct Slot {
    uint32_t hash;
    int number;
  };

  static uint32_t hash_of(std::string_view name) { return uint32_t(std::hash<std::string_view>()(name)); }

  size_t place(std::string_view name, uint32_t hash) const {
    for (size_t mask = slots_.size() - 1, at = hash & mask;; at = (at + 1) & mask)
      if (const Slot& slot = slots_[at]; slot.number < 0 || (slot.hash == hash && names_[slot.number] == name)) return at;
  }

  void make_room(size_t count) {
    size_t room = 16;
    while (room <= 2 * count) room *= 2;
    for (const Slot& slot : std::exchange(slots_, std::vector<Slot>(room, {0, -1})))
      if (slot.number >= 0) slots_[place(names_[slot.number], slot.hash)] = slot;
    names_.reserve(count);
  }

  std::vector<std::string_view> names_;
  std::vector<Slot> slots_;  // with linear probing
};

// The model of each logical name.
class ModelNames {
 public:
  ModelNames(const Topologies& models, std::string names, Ints hmms)
      : models(models), text(std::move(names)), table_(hmms.size()), hmms_(std::move(hmms)) {
    size_t count = 0;
    for_each_name(text, [&](std::string_view name) { require(size_t(table_.add(name)) == count++, "a name is repeated"); });
    require(count == hmms_.size(), "need a name per model");
    require_range(hmms_, 0, models.hmms, "model index out of range");
  }
  ModelNames(const ModelNames&) = delete;

  int find(std::string_view name) const {  // or -1
    const int number = table_.find(name);
    return number < 0 ? number : hmms_[number];
  }

  const Topologies& models;
  const std::string text;

 private:
  NameTable table_;
  Ints hmms_;
};

}  // namespace prosodytk
