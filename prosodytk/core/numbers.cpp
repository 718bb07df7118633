#include "numbers.h"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <cstring>

#include "simd.h"

namespace prosodytk {
namespace {

constexpr int kExactPower = 22;  // higher powers of ten are not exact in a double
constexpr double kTens[] = {1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,  1e8,  1e9,  1e10, 1e11,
                            1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};

double times_ten_to(double value, int power) {
  if (std::abs(power) > kExactPower) return value * std::pow(10., power);
  return power < 0 ? value / kTens[-power] : value * kTens[power];
}

bool is_space(char c) { return c == ' ' || (c >= '\t' && c <= '\r'); }

// Appends digits to `number`, and returns how many.
int take_digits(const char*& at, uint64_t& number) {
  const char* first = at;
  for (; *at >= '0' && *at <= '9'; ++at) number = number * 10 + (*at - '0');
  return int(at - first);
}

int take_sign(const char*& at) { return *at == '-' || *at == '+' ? (*at++ == '-' ? -1 : 1) : 1; }

void append_fixed(std::string& text, double value, int decimals) {
  char field[48];
  char* at = std::end(field);
  uint64_t digits = std::llrint(std::fabs(value) * kTens[decimals]);
  for (int place = 0; digits || place <= decimals; ++place, digits /= 10) {
    if (place == decimals) *--at = '.';
    *--at = char('0' + digits % 10);
  }
  if (std::signbit(value)) *--at = '-';
  text.append(at, std::end(field));
}

// A float's size grows with its bits less the sign, and NaN is beyond infinity.
PROSODYTK_INLINE uint32_t unpack_bits(const unsigned char* bytes, bool swaps, float* values, size_t count) {
  uint32_t largest = 0;
  for (size_t k = 0; k < count; ++k) {
    uint32_t bits;
    std::memcpy(&bits, bytes + 4 * k, 4);
    if (swaps) bits = __builtin_bswap32(bits);
    std::memcpy(values + k, &bits, 4);
    largest = std::max(largest, bits & 0x7fffffff);
  }
  return largest;
}

PROSODYTK_AVX2 uint32_t unpack_bits_avx2(const unsigned char* bytes, bool swaps, float* values, size_t count) {
  return unpack_bits(bytes, swaps, values, count);
}

PROSODYTK_INLINE unsigned sum_bytes(const unsigned char* bytes, size_t count) {
  constexpr uint64_t kModulus = 36897;
  constexpr size_t kRow = 256;  // four-byte words summed between divisions
  uint32_t powers[kRow];
  uint64_t row_power = 1, total = 0;
  for (size_t k = kRow; k--; row_power = (row_power << 32) % kModulus) powers[k] = uint32_t(row_power);
  for (; count >= 4 * kRow; count -= 4 * kRow, bytes += 4 * kRow) {
    total *= row_power;
    for (size_t k = 0; k < kRow; ++k) {
      const unsigned char* word = bytes + 4 * k;
      total += uint64_t(powers[k]) * (uint32_t(word[0]) << 24 | word[1] << 16 | word[2] << 8 | word[3]);
    }
    total %= kModulus;
  }
  while (count--) total = (total << 8 | *bytes++) % kModulus;
  return unsigned(total);
}

PROSODYTK_AVX2 unsigned sum_bytes_avx2(const unsigned char* bytes, size_t count) {
  return sum_bytes(bytes, count);
}

const bool kAvx2 = uses_avx2();
constexpr bool kLittleEndian = __BYTE_ORDER__ != __ORDER_BIG_ENDIAN__;

template <class Real>
const char* parse_reals(const char* at, Real* values, size_t count) {
  for (size_t k = 0; k < count; ++k) {
    if (!is_space(*at)) return nullptr;
    while (is_space(*at)) ++at;
    uint64_t mantissa = 0, exponent = 0;
    int sign = take_sign(at), whole = take_digits(at, mantissa);
    int decimals = *at == '.' ? take_digits(++at, mantissa) : 0, power = -decimals;
    if (*at == 'e' || *at == 'E') {
      int exponent_sign = take_sign(++at), digits = take_digits(at, exponent);
      if (digits < 1 || digits > 3) return nullptr;
      power += exponent_sign * int(exponent);
    }
    if (whole + decimals < 1 || whole + decimals > 15 || std::abs(power) > kExactPower)
      return nullptr;
    values[k] = Real(sign * times_ten_to(double(mantissa), power));
  }
  while (is_space(*at)) ++at;
  return at;
}

// Takes a keyword, its whole number if that is not 0, and its values. `at` is null after a mismatch.
struct MixtureReader {
  const char *at, *end;
  bool is_binary;

  bool take(std::string_view wanted) {
    if (!at || std::string_view(at, end - at).substr(0, wanted.size()) != wanted) at = nullptr;
    return at && (at += wanted.size());
  }

  template <class Real>
  void read(std::string_view keyword, char code, size_t number, Real* values, size_t count) {
    if (!is_binary) {
      if (take(keyword) && (!number || take(" " + std::to_string(number)))) at = parse_reals(at, values, count);
      return;
    }
    const char head[] = {':', code, char(number >> 8), char(number)};
    if (!take({head, number ? 4u : 2u}) || size_t(end - at) < 4 * count) at = nullptr;
    for (size_t k = 0; at && k < count; ++k, at += 4) {
      float value;
      unpack_bits(reinterpret_cast<const unsigned char*>(at), kLittleEndian, &value, 1);
      values[k] = value;
    }
  }
};

}  // namespace

const char* parse_numbers(const char* text, float* values, size_t count) { return parse_reals(text, values, count); }

const char* parse_mixture(const char* text, const char* end, MixtureValues values) {
  const auto [count, width, weights, means, variances] = values;
  MixtureReader reader{text, end, *text == ':'};
  float gconst;
  for (size_t k = 0; k < count; ++k) {
    reader.read("<MIXTURE>", 17, k + 1, weights + k, 1);
    reader.read("<MEAN>", 20, width, means + k * width, width);
    reader.read("<VARIANCE>", 21, width, variances + k * width, width);
    reader.read("<GCONST>", 24, 0, &gconst, 1);
    if (!reader.at || !(weights[k] >= 0 && weights[k] <= 1)) return nullptr;
  }
  bool is_sound = *std::max_element(weights, weights + count) > 0;
  for (size_t k = 0; k < count * width; ++k) is_sound &= variances[k] > 0 && std::isfinite(means[k] + variances[k]);
  // In text, something other than a keyword or a macro may be a part of the last number.
  return is_sound && (reader.is_binary || *reader.at == '<' || *reader.at == '~') ? reader.at : nullptr;
}

std::string format_numbers(const float* values, size_t count) {
  std::string text;
  text.reserve(14 * count);
  for (size_t k = 0; k < count; ++k) {
    double size = std::fabs(values[k]);
    text += std::signbit(values[k]) ? " -" : " ";
    if (!std::isfinite(size)) {
      text += std::isnan(size) ? "nan" : "inf";
      continue;
    }
    int power = size ? int(std::floor(std::ilogb(size) * 0.30102999566)) : 0;  // or one too few
    if (times_ten_to(size, 6 - power) >= 9999999.5) ++power;
    long digits = std::lrint(times_ten_to(size, 6 - power));
    char field[] = "0.000000e+00";
    for (int at = 7; at > 1; --at, digits /= 10) field[at] += digits % 10;
    field[0] += digits;
    field[9] = power < 0 ? '-' : '+';
    field[10] += std::abs(power) / 10;
    field[11] += std::abs(power) % 10;
    text.append(field, sizeof field - 1);
  }
  return text;
}

std::string format_ngrams(NgramLines lines, const char* names, const int* name_offsets, int decimals) {
  std::string text;
  for (size_t line = 0; line < lines.count; ++line) {
    append_fixed(text, lines.log_probs[line], decimals);
    for (size_t k = 0; k < lines.order; ++k) {
      const int* name = name_offsets + lines.words[line * lines.order + k];
      text += k ? ' ' : '\t';
      text.append(names + name[0], names + name[1]);
    }
    if (lines.backoffs[line]) append_fixed(text += '\t', lines.backoffs[line], decimals);
    text += '\n';
  }
  return text;
}

void append_whole(std::string& text, int64_t value) {
  char field[24];
  text.append(field, std::to_chars(field, std::end(field), value).ptr);
}

void append_score(std::string& text, double score) {
  if (std::fabs(score) < 1e12) return append_fixed(text, score, 6);
  char field[320];
  text.append(field, std::snprintf(field, sizeof field, "%.0f.000000", score));
}

bool unpack_floats(const unsigned char* bytes, bool big_endian, float limit, float* values, size_t count) {
  const bool swaps = big_endian == kLittleEndian;
  uint32_t bits = kAvx2 ? unpack_bits_avx2(bytes, swaps, values, count) : unpack_bits(bytes, swaps, values, count);
  float largest;
  std::memcpy(&largest, &bits, sizeof largest);
  return largest < limit;
}

unsigned checksum(const unsigned char* bytes, size_t count) {
  return kAvx2 ? sum_bytes_avx2(bytes, count) : sum_bytes(bytes, count);
}

}  // namespace prosodytk
