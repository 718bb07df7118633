// The loops that take most of the time in reading and writing model and feature files.
#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace prosodytk {

// Reads `count` numbers, each after white space, from text that ends with a zero byte. Returns
// where the next thing begins, or null at anything unusual, which a slower reader must then judge.
const char* parse_numbers(const char* text, float* values, size_t count);

// Each value as printf's " %e" writes it in the C locale.
std::string format_numbers(const float* values, size_t count);

// The lines of an ARPA file for `count` n-grams. `name_offsets` cuts `names` into the vocabulary.
// Numbers are written as by "%.*f", and a back-off weight of 0 is left out.
struct NgramLines {
  const int* words;  // (count, order)
  const double *log_probs, *backoffs;
  size_t count, order;
};
std::string format_ngrams(NgramLines lines, const char* names, const int* name_offsets, int decimals);

// The lines of a label file, each of which starts where the one before ends. Names and words are
// texts that end with a zero byte. A state's number goes before the last ] of its model's name.
struct LabelLines {
  const int64_t *ends, *owners, *numbers;  // `owners` index the names; `numbers` may be null
  const double* scores;                    // may be null
  size_t count;
  std::vector<std::string_view> names, words;
  const int64_t* word_lines;  // in order: the line after which each word goes, unless a later does
};
std::string format_labels(const LabelLines& lines);

// Takes 32-bit floats from a file's bytes, and returns whether all are less than `limit` in size.
bool unpack_floats(const unsigned char* bytes, bool big_endian, float limit, float* values, size_t count);

// HTK's: the bytes as one big-endian number, modulo 36897.
unsigned checksum(const unsigned char* bytes, size_t count);

}  // namespace prosodytk
