// The Python face of the kernels. _kernels.pyi documents it.
#pragma once

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>

#include <string>

#include "gaussian_scorer.h"

namespace prosodytk {

namespace nb = nanobind;
using namespace nb::literals;

using IntArray = nb::ndarray<const int, nb::c_contig, nb::device::cpu>;
using FloatArray = nb::ndarray<const float, nb::c_contig, nb::device::cpu>;
using Doubles = nb::ndarray<const double, nb::c_contig, nb::device::cpu>;
using Longs = nb::ndarray<const int64_t, nb::c_contig, nb::device::cpu>;
using Matrix = nb::ndarray<const float, nb::ndim<2>, nb::c_contig, nb::device::cpu>;
using Sums = nb::ndarray<double, nb::c_contig, nb::device::cpu>;
using Output = nb::ndarray<float, nb::ndim<2>, nb::c_contig, nb::device::cpu>;

inline Ints copy(const IntArray& array) { return {array.data(), array.data() + array.size()}; }
inline Floats copy(const FloatArray& array) { return {array.data(), array.data() + array.size()}; }

inline std::string_view view(const nb::bytes& bytes) { return {bytes.c_str(), bytes.size()}; }
inline nb::bytes to_bytes(const std::string& text) { return nb::bytes(text.data(), text.size()); }

inline Features view(const Matrix& features) {
  require(features.shape(0) < size_t(kNever) && features.shape(1) < size_t(kNever),
          "too many frames");
  return {features.data(), int(features.shape(0)), int(features.shape(1))};
}

template <class Work>
auto without_gil(Work work) {
  nb::gil_scoped_release unlocked;
  return work();
}

// A vector, or with `columns` a matrix.
template <class T>
nb::ndarray<nb::numpy, T> to_numpy(std::vector<T> values, size_t columns = 0) {
  auto* kept = new std::vector<T>(std::move(values));
  nb::capsule owner(kept, [](void* p) noexcept { delete static_cast<std::vector<T>*>(p); });
  if (columns) return {kept->data(), {kept->size() / columns, columns}, owner};
  return {kept->data(), {kept->size()}, owner};
}

void bind_acoustics(nb::module_& m);
void bind_filterbank(nb::module_& m);
void bind_lines(nb::module_& m);
void bind_networks(nb::module_& m);
void bind_numbers(nb::module_& m);
void bind_search(nb::module_& m);

}  // namespace prosodytk
