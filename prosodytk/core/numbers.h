// The loops that take most of the time in reading and writing model and feature files.
#pragma once

#include <cstddef>
#include <cstdint>
#include <string>

namespace prosodytk {

// Reads `count` numbers, each after white space, from text that ends with a zero byte. Returns
// where the next thing begins, or null at anything unusual, which a slower reader must then judge.
const char* parse_numbers(const char* text, float* values, size_t count);

// Reads a sound mixture of diagonal Gaussians, laid out as the tools write it in text or in binary.
// Returns where it ends, or null. The text ends with a zero byte, at `end`.
struct MixtureValues {
  size_t count, width;
  double* weights;
  float *means, *variances;  // (count, width)
};
const char* parse_mixture(const char* text, const char* end, MixtureValues values);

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

// As printf's "%ld" and "%.6f" write them.
void append_whole(std::string& text, int64_t value);
void append_score(std::string& text, double score);

// Takes 32-bit floats from a file's bytes, and returns whether all are less than `limit` in size.
bool unpack_floats(const unsigned char* bytes, bool big_endian, float limit, float* values, size_t count);

// HTK's: the bytes as one big-endian number, modulo 36897.
unsigned checksum(const unsigned char* bytes, size_t count);

}  // namespace prosodytk
