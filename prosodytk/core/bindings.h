// The Python face of the kernels. _kernels.pyi documents it.
#pragma once

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>

#include "gaussian_scorer.h"

namespace prosodytk {

namespace nb = nanobind;
using namespace nb::literals;

using IntArray = nb::ndarray<const int, nb::c_contig, nb::device::cpu>;
using FloatArray = nb::ndarray<const float, nb::c_contig, nb::device::cpu>;
using Doubles = nb::ndarray<const double, nb::c_contig, nb::device::cpu>;
using Matrix = nb::ndarray<const float, nb::ndim<2>, nb::c_contig, nb::device::cpu>;
using Sums = nb::ndarray<double, nb::c_contig, nb::device::cpu>;
using Output = nb::ndarray<float, nb::ndim<2>, nb::c_contig, nb::device::cpu>;

inline Ints copy(const IntArray& array) { return {array.data(), array.data() + array.size()}; }
inline Floats copy(const FloatArray& array) { return {array.data(), array.data() + array.size()}; }

inline Features view(const Matrix& features) {
  require(features.shape(0) < size_t(kNever) && features.shape(1) < size_t(kNever),
          "too many frames");
  return {features.data(), int(features.shape(0)), int(features.shape(1))};
}

void bind_acoustics(nb::module_& m);
void bind_filterbank(nb::module_& m);
void bind_search(nb::module_& m);

}  // namespace prosodytk
