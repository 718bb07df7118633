// What every kernel shares: array aliases, argument checks and the log domain.
#pragma once

#include <cmath>
#include <cstddef>
#include <limits>
#include <stdexcept>
#include <string_view>
#include <utility>
#include <vector>

namespace prosodytk {

using Ints = std::vector<int>;
using Floats = std::vector<float>;

constexpr float kLogZero = -std::numeric_limits<float>::infinity();
constexpr int kNever = std::numeric_limits<int>::max() / 4;  // a frame count that no path reaches

template <class T>
struct Span {
  const T* data;
  size_t size;
  const T& operator[](size_t at) const { return data[at]; }
};

// Raised in Python as ValueError.
inline void require(bool holds, const char* message) {
  if (!holds) throw std::invalid_argument(message);
}

inline void require_range(const Ints& values, long first, size_t end, const char* message) {
  for (int value : values) require(value >= first && value < long(end), message);
}

// Row i of a ragged array is offsets[i] .. offsets[i + 1].
inline void require_offsets(const Ints& offsets, size_t rows, size_t total, const char* message) {
  require(offsets.size() == rows + 1 && offsets[0] == 0 && size_t(offsets[rows]) == total, message);
  for (size_t i = 0; i < rows; ++i) require(offsets[i] <= offsets[i + 1], message);
}

// As push_back, which would build the value on the stack and stall on reading it back.
template <class Vector>
inline __attribute__((always_inline)) void append(Vector& values, const typename Vector::value_type& value) {
  values.emplace_back() = value;
}

// A list of names passes to and from Python as one text, with a zero byte after each.
template <class Each>
void for_each_name(std::string_view joined, Each each) {
  for (size_t end; (end = joined.find('\0')) != joined.npos; joined.remove_prefix(end + 1)) each(joined.substr(0, end));
}

inline std::vector<std::string_view> split_names(std::string_view joined) {
  std::vector<std::string_view> names;
  for_each_name(joined, [&](std::string_view name) { names.push_back(name); });
  return names;
}

// Sorts the indices of `keys` by key, stably: group k is members[offsets[k] .. offsets[k + 1]].
struct Groups {
  Ints offsets, members;

  Groups() = default;
  Groups(const Ints& keys, size_t count) : offsets(count + 1), members(keys.size()) {
    for (int key : keys) ++offsets[key + 1];
    for (size_t k = 0; k < count; ++k) offsets[k + 1] += offsets[k];
    Ints next(offsets);
    for (size_t i = 0; i < keys.size(); ++i) members[next[keys[i]]++] = int(i);
  }

  struct Range {
    const int *first, *last;
    const int* begin() const { return first; }
    const int* end() const { return last; }
  };
  Range operator[](int key) const {
    return {members.data() + offsets[key], members.data() + offsets[key + 1]};
  }
};

}  // namespace prosodytk
