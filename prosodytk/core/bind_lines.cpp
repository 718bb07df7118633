#include "bindings.h"
#include "lines.h"

namespace prosodytk {

void bind_lines(nb::module_& m) {
  m.def("scan_model_list", [](nb::bytes text) -> nb::object {
    std::optional<ModelList> list = scan_model_list(view(text));
    if (!list) return nb::none();
    return nb::make_tuple(to_bytes(list->logical), to_bytes(list->physical), to_numpy(std::move(list->models)));
  });
  m.def("scan_mlf", [](nb::bytes text, size_t start) -> nb::object {
    require(start <= text.size(), "the start is beyond the text");
    auto entries = scan_mlf(view(text), start);
    return entries ? nb::cast(to_numpy(std::move(*entries), 4)) : nb::none();
  });
  m.def("scan_labels", [](nb::bytes body) -> nb::object {
    std::optional<FirstLevel> level = scan_labels(view(body));
    if (!level) return nb::none();
    return nb::make_tuple(to_bytes(level->names), to_numpy(std::move(level->ends)));
  });
  m.def("scan_dictionary",
        [](nb::bytes text, nb::bytes words) { return to_numpy(scan_dictionary(view(text), view(words)), 3); });
}

}  // namespace prosodytk
