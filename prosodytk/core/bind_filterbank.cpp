#include "bindings.h"
#include "filterbank.h"

namespace prosodytk {

void bind_filterbank(nb::module_& m) {
  m.def(
      "apply_filterbank",
      [](FloatArray samples, FloatArray taper, Matrix weights, int shift, float emphasis,
         bool zero_mean, bool power, bool raw_energy, Output outputs, Output energy) {
        require(weights.shape(0) > 1 && weights.size() < size_t(kNever), "bad filter weights");
        require(outputs.shape(1) == weights.shape(1) && energy.size() == outputs.shape(0),
                "the outputs do not fit the filters");
        Filterbank bank{copy(taper), {weights.data(), weights.data() + weights.size()},
                        2 * int(weights.shape(0) - 1), shift, emphasis, zero_mean, power, raw_energy};
        nb::gil_scoped_release unlocked;
        bank.apply(samples.data(), samples.size(), energy.size(), outputs.data(), energy.data());
      },
      "samples"_a, "taper"_a, "weights"_a, "shift"_a, "emphasis"_a, "zero_mean"_a, "power"_a,
      "raw_energy"_a, "outputs"_a.noconvert(), "energy"_a.noconvert());
}

}  // namespace prosodytk
