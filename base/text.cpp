#include "base/text.hpp"

#include <fast_float/fast_float.h>

#include <algorithm>
#include <boost/locale/encoding_utf.hpp>
#include <charconv>
#include <cmath>
#include <numeric>

namespace tidalbench {
namespace {

std::size_t edit_distance(std::string_view a, std::string_view b) {
  std::vector<std::size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), std::size_t{0});
  for (const char letter : a) {
    std::size_t diagonal = row[0]++;
    for (std::size_t j = 0; j < b.size(); ++j) {
      const std::size_t replaced = diagonal + (letter == b[j] ? 0 : 1);
      diagonal = row[j + 1];
      row[j + 1] = std::min({replaced, row[j] + 1, row[j + 1] + 1});
    }
  }
  return row.back();
}

}  // namespace

std::string_view trim(std::string_view text) {
  constexpr std::string_view kNoBreakSpace = "\xC2\xA0";
  const auto blank = [](char c) { return c == ' ' || c == '\t' || c == '\r' || c == '\n'; };
  while (!text.empty() && (blank(text.front()) || text.starts_with(kNoBreakSpace))) {
    text.remove_prefix(blank(text.front()) ? 1 : 2);
  }
  while (!text.empty() && (blank(text.back()) || text.ends_with(kNoBreakSpace))) {
    text.remove_suffix(blank(text.back()) ? 1 : 2);
  }
  return text;
}

std::string utf8_of(char32_t code) { return boost::locale::conv::utf_to_utf<char>(&code, &code + 1); }

std::u32string code_points(std::string_view text) {
  return boost::locale::conv::utf_to_utf<char32_t>(text.begin(), text.end());
}

bool is_utf8(std::string_view text) {
  return boost::locale::conv::utf_to_utf<char>(text.begin(), text.end()).size() == text.size();
}

bool looks_like_formula(std::string_view text) {
  const std::size_t first = text.find_first_not_of('\'');
  return first != std::string_view::npos && text.find_first_of("=+-@\t\r", first) == first;
}

std::string lowercase(std::string_view text) {
  std::string lower(text);
  for (char& c : lower) {
    if (c >= 'A' && c <= 'Z') c = static_cast<char>(c - 'A' + 'a');
  }
  return lower;
}

std::vector<std::string_view> split_words(std::string_view text, std::string_view separators) {
  std::vector<std::string_view> words;
  for (std::size_t start = text.find_first_not_of(separators); start != std::string_view::npos;) {
    const std::size_t end = text.find_first_of(separators, start);
    words.push_back(text.substr(start, end - start));
    start = text.find_first_not_of(separators, end);
  }
  return words;
}

std::optional<double> parse_number(std::string_view text, char decimal_mark) {
  constexpr std::string_view kTypographicMinus = "\xE2\x88\x92";
  const bool negated = text.starts_with(kTypographicMinus);
  if (negated || text.starts_with('+')) {
    text.remove_prefix(negated ? kTypographicMinus.size() : 1);
    if (text.starts_with('-')) return std::nullopt;
  }
  double value = 0;
  const char* end = text.data() + text.size();
  const auto result = fast_float::from_chars_advanced(
      text.data(), end, value, fast_float::parse_options(fast_float::chars_format::general, decimal_mark));
  if (result.ec != std::errc() || result.ptr != end) return std::nullopt;
  return negated ? -value : value;
}

std::optional<double> parse_sexagesimal(std::string_view text, bool hours) {
  std::string plain(trim(text));
  if (plain.find('h') != std::string::npos) hours = true;
  if (plain.find('d') != std::string::npos || plain.find("°") != std::string::npos) hours = false;
  for (const std::string_view mark : {"°", "′", "″"}) {
    for (std::size_t at = 0; (at = plain.find(mark)) != std::string::npos;) plain.replace(at, mark.size(), " ");
  }
  const std::vector<std::string_view> parts = split_words(plain, " :hdms'\"");
  if (parts.empty() || parts.size() > 3 || (parts.size() == 1 && parts[0].size() == trim(text).size()))
    return std::nullopt;
  const std::optional<double> first = parse_number(parts[0]);
  if (!first || !(std::abs(*first) < (hours ? 24 : 360))) return std::nullopt;
  double angle = std::abs(*first);
  double last = angle;
  for (std::size_t i = 1; i < parts.size(); ++i) {
    const double part = parse_number(parts[i]).value_or(-1);
    if (last != std::floor(last) || !(part >= 0 && part <= 60)) return std::nullopt;
    angle += (last = part) / (i == 1 ? 60 : 3600);
  }
  return std::copysign(angle * (hours ? 15 : 1), *first);
}

std::vector<std::string> pickled_names(std::string_view pickle) {
  std::vector<std::string> names;
  for (std::string_view line : split_words(pickle, "\n")) {
    line.remove_prefix(std::min(line.find_first_not_of("as("), line.size()));
    if (!line.starts_with('V')) continue;
    std::string& name = names.emplace_back();
    for (std::size_t i = 1; i < line.size(); ++i) {
      std::uint32_t code = static_cast<unsigned char>(line[i]);
      if (line.substr(i).starts_with("\\u") && i + 6 <= line.size()) {
        std::from_chars(line.data() + i + 2, line.data() + i + 6, code, 16);
        i += 5;
      }
      name += utf8_of(code);
    }
  }
  return names;
}

std::string nearest_word(std::string_view word, std::span<const std::string> choices) {
  // "top" is a likely slip for "detect.top" despite their edit distance, so the part after the last dot is tried too.
  const auto distance = [&](const std::string& choice) {
    return std::min(edit_distance(word, choice), 1 + edit_distance(word, choice.substr(choice.rfind('.') + 1)));
  };
  return choices.empty() ? "" : *std::ranges::min_element(choices, {}, distance);
}

std::string excerpt(std::string_view text, std::size_t most_bytes) {
  std::size_t length = std::min(text.size(), most_bytes);
  while (length > 0 && length < text.size() && (static_cast<unsigned char>(text[length]) & 0xC0U) == 0x80U) --length;
  std::string shown(text.substr(0, length));
  std::ranges::replace_if(
      shown, [](unsigned char c) { return c < ' ' || c == 0x7F; }, '?');
  return length < text.size() ? shown + "..." : shown;
}

}  // namespace tidalbench
