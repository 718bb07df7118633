// Eight floats at a time, through the compiler's vector types so that any CPU builds it.
#pragma once

#include <cstdint>

#define PROSODYTK_INLINE inline __attribute__((always_inline))

// Mark the copies of a kernel to call when uses_avx2() and uses_avx512() hold.
#if defined(__x86_64__)
#define PROSODYTK_AVX2 __attribute__((target("avx2,fma")))
#define PROSODYTK_AVX512 __attribute__((target("avx512f,avx2,fma")))
#else
#define PROSODYTK_AVX2
#endif

namespace prosodytk {

constexpr int kLanes = 8;

typedef float Lanes __attribute__((vector_size(32), aligned(4), may_alias));
typedef int32_t IntLanes __attribute__((vector_size(32)));

// Storage for one Lanes value; containers would drop the attributes of the vector type itself.
struct alignas(32) Block {
  float lane[kLanes];
  PROSODYTK_INLINE Lanes& all() { return *reinterpret_cast<Lanes*>(lane); }
  PROSODYTK_INLINE const Lanes& all() const { return *reinterpret_cast<const Lanes*>(lane); }
};

// In-place forms: passing wide vectors by value between CPU targets is not portable.
// GCC compares vectors that are wider than the CPU's a lane at a time, so NEON takes two halves.
PROSODYTK_INLINE void raise_to(Lanes& x, const Lanes& floor) {
#if defined(__x86_64__)
  x = x > floor ? x : floor;
#else
  typedef float Half __attribute__((vector_size(16), aligned(4), may_alias));
  Half* own = reinterpret_cast<Half*>(&x);
  const Half* least = reinterpret_cast<const Half*>(&floor);
  for (int half = 0; half < 2; ++half) own[half] = own[half] > least[half] ? own[half] : least[half];
#endif
}

constexpr float kLeastExponent = -80.f;

// exp(x) for kLeastExponent <= x <= 0, as 2^n exp(r) with |r| <= ln(2) / 2.
template <class Integers, class Reals>
PROSODYTK_INLINE void exp_in_range(Reals& x) {
  Integers n = __builtin_convertvector(x * 1.44269504f - 0.5f, Integers);
  Reals r = x - __builtin_convertvector(n, Reals) * 0.69314718f;
  Reals series = r * (1.f / 720) + 1.f / 120;
  series = ((((series * r + 1.f / 24) * r + 1.f / 6) * r + 0.5f) * r + 1.f) * r + 1.f;
  x = series * (Reals)((n + 127) << 23);
}

// exp(x) for x <= 0.
PROSODYTK_INLINE void exp_lanes(Lanes& x) {
  raise_to(x, Lanes{} + kLeastExponent);
  exp_in_range<IntLanes>(x);
}

// log(x) for normal x > 0, as n ln(2) + 2 atanh((m - 1) / (m + 1)) with m near 1.
PROSODYTK_INLINE void log_lanes(Lanes& x) {
  constexpr int32_t kRootHalf = 0x3f3504f3;
  IntLanes shifted = (IntLanes)x - kRootHalf;
  Lanes m = (Lanes)((shifted & 0x7fffff) + kRootHalf);
  Lanes z = (m - 1.f) / (m + 1.f), z2 = z * z;
  Lanes series = (((z2 * (2.f / 9) + 2.f / 7) * z2 + 2.f / 5) * z2 + 2.f / 3) * z2 + 2.f;
  x = z * series + __builtin_convertvector(shifted >> 23, Lanes) * 0.69314718f;
}

// Whether the AVX2 and FMA code is in use. PROSODYTK_NO_AVX2 in the environment turns it off.
bool uses_avx2();
// Likewise, with PROSODYTK_NO_AVX512.
bool uses_avx512();

}  // namespace prosodytk
