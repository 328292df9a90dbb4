// Small operations on text that the readers share.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace tidalbench {

/// Without blanks (no-break spaces too) at either end.
[[nodiscard]] std::string_view trim(std::string_view text);
[[nodiscard]] std::string utf8_of(char32_t code);
/// Bytes that are not UTF-8 are left out.
[[nodiscard]] std::u32string code_points(std::string_view text);
[[nodiscard]] bool is_utf8(std::string_view text);
/// Whether a spreadsheet would take `text` for a formula, ignoring leading apostrophes. Prefixing ' prevents that.
[[nodiscard]] bool looks_like_formula(std::string_view text);
[[nodiscard]] std::string lowercase(std::string_view text);
/// The runs of characters between any of `separators`; empty runs are left out.
[[nodiscard]] std::vector<std::string_view> split_words(std::string_view text, std::string_view separators = " \t");
/// The whole of `text` as a number. It may start with "+" or a typographic minus.
[[nodiscard]] std::optional<double> parse_number(std::string_view text, char decimal_mark = '.');
/// An angle in degrees, from "10:00:30.5", "-2 07 30", "10h00m30s" or "2°07′30″". If the text has no unit mark, its
/// first part is in hours if `hours` is set, and otherwise in degrees.
[[nodiscard]] std::optional<double> parse_sexagesimal(std::string_view text, bool hours);
/// pandas' "table" layout keeps its column names in a pickle of plain text. Its lines of text are picked out, with
/// their \uXXXX escapes; no instruction in it is followed.
[[nodiscard]] std::vector<std::string> pickled_names(std::string_view pickle);
/// The choice that is fewest edits from `word`.
[[nodiscard]] std::string nearest_word(std::string_view word, std::span<const std::string> choices);
/// A user's text as it may stand in a one-line message: cut short, and without control characters.
[[nodiscard]] std::string excerpt(std::string_view text, std::size_t most_bytes = 60);

}  // namespace tidalbench
