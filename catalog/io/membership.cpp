// Which stars of a table are members, from its flags, its probabilities or its labels of streams.
#include <fmt/ranges.h>

#include <set>

#include "base/text.hpp"
#include "catalog/io/cells.hpp"
#include "catalog/io/tidying.hpp"

namespace tidalbench::catalog {

std::optional<Truth> truth_in(const NamedColumn& column, const Notes& notes) {
  Column values = column.values;
  for (const std::string& word : column.text) {
    if (!parse_flag(word) && !means_missing(word)) return std::nullopt;
    values.push_back(parse_flag(word).value_or(false) ? 1 : 0);
  }
  double largest = 0;
  bool fractions = false;
  for (const double value : values) {
    if (value > 0 && largest > 0 && value != largest) fractions = true;
    if (value > 0 && value < 1) fractions = true;
    largest = std::fmax(largest, value);
  }
  const bool percentages = largest > 50 && largest <= 100 && column.name == "member";
  // One positive value beside zeros is a flag too.
  const bool flag = !fractions && (largest <= 1 || column.name == "member" ||
                                   std::ranges::any_of(values, [](double v) { return v <= 0; }));
  if (!flag && largest > 1 && !percentages) return std::nullopt;
  const double threshold = flag ? 0 : (percentages ? 50 : 0.5);
  if (!flag) notes(fmt::format("'{}' holds probabilities; a star above {} is a member", column.name, threshold));
  Truth truth;
  for (const double value : values) truth.member.push_back(value > threshold ? 1 : 0);
  return truth;
}

namespace {

/// Marks the stars of the chosen stream. Without a choice it returns nothing, and refuses a list of several streams.
std::optional<Truth> truth_of_labels(const NamedColumn& labels, std::size_t rows, const ReadOptions& options,
                                     const Notes& notes) {
  std::set<std::string> names;
  std::set<std::string> chosen{lowercase(options.stream)};
  for (const std::string_view name : split_words(options.stream, ",")) chosen.insert(lowercase(trim(name)));
  Truth truth;
  for (std::size_t row = 0; row < rows; ++row) {
    const std::string label = labels.text_at(row);
    if (!means_missing(label)) names.insert(label);
    truth.member.push_back(chosen.contains(lowercase(label)) || (chosen.contains("all") && !means_missing(label)) ? 1
                                                                                                                  : 0);
  }
  const std::string listed = excerpt(fmt::format("{}", fmt::join(names, ", ")), 400);
  if (!options.stream.empty()) {
    // A cone may well hold none of that stream.
    if (truth.count() == 0 && !options.radius_deg)
      throw InputError("has no stream '{}'; '{}' labels {}", excerpt(options.stream), labels.name, listed);
    return truth;
  }
  const std::string remark =
      fmt::format("'{}' labels {} streams ({}); --which-stream chooses whose stars are the members, or all",
                  labels.name, names.size(), listed);
  if (options.member_list && names.size() > 1) throw InputError("{}", remark);
  if (!options.member_list) notes(remark);
  return std::nullopt;
}

}  // namespace

std::string stream_column(const ReadOptions& options) {
  return options.columns.contains("stream") ? options.columns.at("stream") : "stream";
}

void extract_truth(StarFile& stars, const ReadOptions& options, const Notes& notes) {
  Patch& patch = stars.patch;
  NamedColumn* member = find_other_column(patch, "member");
  NamedColumn* stream = find_other_column(patch, stream_column(options));
  if (stream == nullptr && (options.columns.contains("stream") || (!options.stream.empty() && member == nullptr)))
    throw InputError("has no column '{}' that labels streams; if it has another name, give {}column stream=NAME",
                     stream_column(options), options.option_prefix);
  std::vector<std::string> flags;
  for (NamedColumn* column : {member, stream}) {
    if (column == nullptr) continue;
    std::optional<Truth> truth;
    if (options.stream.empty() || (column == member && stream != nullptr)) truth = truth_in(*column, notes);
    const bool only_flags =
        truth && std::ranges::none_of(column->values, [](double value) { return value > 0 && value != 1; });
    if (only_flags && !stars.truth) flags.push_back(column->name);
    if (truth && stars.truth) continue;
    if (!truth && (column == stream || stream == nullptr))
      truth = truth_of_labels(*column, patch.size(), options, stars.truth ? ignore_notes : notes);
    for (std::size_t row = 0; truth && stars.truth && row < patch.size(); ++row)
      truth->member[row] &= stars.truth->member[row];
    if (truth) stars.truth = truth;
  }
  std::erase_if(patch.others, [&](const NamedColumn& column) { return std::ranges::count(flags, column.name) > 0; });
  std::set<std::string> revealing(kTellingColumns.begin(), kTellingColumns.end());
  revealing.insert(canonical_name(stream_column(options)));
  for (NamedColumn& column : std::exchange(patch.others, {})) {
    const bool withheld = revealing.contains(canonical_name(column.name));
    if (column.name == "member") column.name = "input_member";
    (withheld ? stars.withheld : patch.others).push_back(std::move(column));
  }
}

}  // namespace tidalbench::catalog
