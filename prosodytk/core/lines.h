// The loops over every line of a large model list, dictionary or MLF.
//
// They take only the layout that the tools write. For any other they give nothing, and the careful
// reader in prosodytk/io judges the file. Lists of names have a zero byte after each.
#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "common.h"

namespace prosodytk {

struct ModelList {
  std::string logical, physical;  // the name of each line, and each model once
  Ints models;                    // of each line, among `physical`
};
std::optional<ModelList> scan_model_list(std::string_view text);

// Of each entry after the header: where its name's line starts and ends, where its last label ends,
// and the name's line number.
std::optional<std::vector<int64_t>> scan_mlf(std::string_view text, size_t start);

struct FirstLevel {
  std::string names;
  std::vector<int64_t> ends;  // empty, unless each label starts where the one before ends, from 0
};
std::optional<FirstLevel> scan_labels(std::string_view body);

// Of each line that may be for one of these words: its number, its start and its end. Those are the
// lines whose first field is not plain ASCII, or is a word in lower case and with ' for `.
std::vector<int64_t> scan_dictionary(std::string_view text, std::string_view words);

}  // namespace prosodytk
