// The loops that take most of the time in reading and writing model and feature files.
#pragma once

#include <cstddef>
#include <string>

namespace prosodytk {

// Reads `count` numbers, each after white space, from text that ends with a zero byte. Returns
// where the next thing begins, or null at anything unusual, which a slower reader must then judge.
const char* parse_numbers(const char* text, float* values, size_t count);

// Each value as printf's " %e" writes it in the C locale.
std::string format_numbers(const float* values, size_t count);

// HTK's: the bytes as one big-endian number, modulo 36897.
unsigned checksum(const unsigned char* bytes, size_t count);

}  // namespace prosodytk
