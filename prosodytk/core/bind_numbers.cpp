#include "bindings.h"
#include "numbers.h"

namespace prosodytk {
namespace {

using Bytes = nb::ndarray<const unsigned char, nb::c_contig, nb::device::cpu>;

}  // namespace

void bind_numbers(nb::module_& m) {
  m.def(
      "parse_numbers",
      [](nb::bytes text, size_t start, nb::ndarray<float, nb::c_contig, nb::device::cpu> values) {
        require(start <= text.size(), "the start is beyond the text");
        const char* end = parse_numbers(text.c_str() + start, values.data(), values.size());
        return end ? end - text.c_str() : -1;
      },
      "text"_a, "start"_a, "values"_a.noconvert());
  m.def("parse_mixture", [](nb::bytes text, size_t start, size_t count, size_t width) -> nb::object {
    require(start <= text.size() && count && count < 1 << 15 && width && width < 1 << 15, "sizes out of range");
    if (8 * count * width > text.size() - start) return nb::none();
    std::vector<double> weights(count);
    Floats values(2 * count * width);
    const char* end = parse_mixture(text.c_str() + start, text.c_str() + text.size(),
                                    {count, width, weights.data(), values.data(), &values[count * width]});
    if (!end) return nb::none();
    return nb::make_tuple(end - text.c_str(), to_numpy(std::move(weights)), to_numpy(std::move(values), width));
  });
  m.def(
      "format_numbers",
      [](FloatArray values) {
        std::string text = format_numbers(values.data(), values.size());
        return nb::bytes(text.data(), text.size());
      },
      "values"_a);
  m.def("format_ngrams", [](IntArray words, Doubles log_probs, Doubles backoffs, nb::bytes names,
                            IntArray name_offsets, int decimals) {
    size_t count = log_probs.size();
    require(words.ndim() == 2 && words.shape(0) == count && backoffs.size() == count &&
                name_offsets.size() > 0 && decimals > 0 && decimals <= 12,
            "the n-grams' arrays do not fit together");
    require_offsets(copy(name_offsets), name_offsets.size() - 1, names.size(), "bad name offsets");
    require_range(copy(words), 0, name_offsets.size() - 1, "word index out of range");
    for (size_t k = 0; k < count; ++k)
      require(std::abs(log_probs.data()[k]) < 1e6 && std::abs(backoffs.data()[k]) < 1e6,
              "a log probability is not finite");
    std::string text = format_ngrams({words.data(), log_probs.data(), backoffs.data(), count,
                                      words.shape(1)},
                                     names.c_str(), name_offsets.data(), decimals);
    return nb::bytes(text.data(), text.size());
  });
  m.def(
      "unpack_floats",
      [](Bytes data, bool big_endian, float limit, Output values) {
        require(data.size() == 4 * values.size(), "need four bytes for each value");
        nb::gil_scoped_release unlocked;
        return unpack_floats(data.data(), big_endian, limit, values.data(), values.size());
      },
      "data"_a, "big_endian"_a, "limit"_a, "values"_a.noconvert());
  m.def("checksum", [](Bytes data) {
    nb::gil_scoped_release unlocked;
    return checksum(data.data(), data.size());
  });
}

}  // namespace prosodytk
