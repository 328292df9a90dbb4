// Small operations on text that the readers share.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace tidalbench::catalog {

/// Without blanks (no-break spaces too) at either end.
[[nodiscard]] std::string_view trim(std::string_view text);
void append_utf8(std::string& text, char32_t code);
[[nodiscard]] std::string lowercase(std::string_view text);
/// The runs of characters between any of `separators`; empty runs are left out.
[[nodiscard]] std::vector<std::string_view> split_words(std::string_view text, std::string_view separators = " \t");
/// The whole of `text` as a number. It may start with "+" or a typographic minus.
[[nodiscard]] std::optional<double> parse_number(std::string_view text, char decimal_mark = '.');
/// The choice that is fewest edits from `word`.
[[nodiscard]] std::string nearest_word(std::string_view word, std::span<const std::string> choices);
/// A user's text as it may stand in a one-line message: cut short, and without control characters.
[[nodiscard]] std::string excerpt(std::string_view text, std::size_t most_bytes = 60);

}  // namespace tidalbench::catalog
