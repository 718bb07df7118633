// From a dictionary's phones to context-dependent models, named left-centre+right.
//
// Phones and contexts are numbered as they are met. search/contexts.py decides what each phone is.
#pragma once

#include <array>
#include <mutex>
#include <shared_mutex>

#include "name_table.h"

namespace prosodytk {

constexpr int kNoContext = 0;     // beyond the utterance, or beyond a word
constexpr int kOpen = -1;         // the side of a phone that depends on another word
constexpr int kContextFree = -1;  // what a phone such as sp is to its neighbours

struct ContextRules {
  bool cross_word, sees_left, sees_right;
  bool pauses_block;         // whether a context-free phone ends the context
  bool phones_stand_in;      // whether a phone's own model serves for a missing one
  std::string edge_context;  // taken to come before and after the utterance
};

struct InContext {
  int left, phone, right;
  bool operator==(const InContext& other) const {
    return left == other.left && phone == other.phone && right == other.right;
  }
};

// The left contexts, the centres and the right contexts of those names that have a context.
std::array<std::string, 3> name_parts(std::string_view names);

class ContextModels {
 public:
  ContextModels(const ModelNames& names, ContextRules rules);
  ContextModels(const ContextModels&) = delete;

  int add_context(std::string name);
  int add_phone(std::string name, int context, bool is_centre);
  int contexts() const { return int(contexts_.size()); }
  int context_of(int phone) const { return phones_[phone].context; }
  void check(InContext unit) const;

  // Each phone of some words between its neighbours. `outside` is kOpen or kNoContext.
  std::vector<InContext> neighbours(const Ints& phones, const Ints& lengths, int outside) const;
  // Whether the model depends on another word.
  bool is_open(InContext unit) const {
    return (unit.left == kOpen || unit.right == kOpen) && context_of(unit.phone) != kContextFree;
  }
  std::string name(InContext unit) const;
  int model(InContext unit) const { return names_.find(name(unit)); }  // -1 if there is none

  const Topologies& models;
  const ContextRules rules;
  std::shared_mutex lock;  // for callers that add to it, and those that read it without the GIL

 private:
  struct Phone {
    std::string name;
    int context;
    bool is_centre;
  };

  const ModelNames& names_;
  std::vector<std::string> contexts_;
  std::vector<Phone> phones_;
};

}  // namespace prosodytk
