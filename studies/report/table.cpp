#include "studies/report/table.hpp"

#include <fmt/format.h>

namespace tidalbench::studies {

std::string Table::text() const {
  std::vector<std::size_t> widths(header.size());
  std::vector<std::vector<std::string>> lines = rows;
  lines.insert(lines.begin(), header);
  for (const auto& line : lines) {
    for (std::size_t i = 0; i < line.size(); ++i) {
      const std::size_t letters = std::ranges::count_if(line[i], [](unsigned char c) { return (c & 0xC0U) != 0x80U; });
      widths[i] = std::max(widths[i], letters);
    }
  }
  std::string text;
  for (const auto& line : lines) {
    for (std::size_t i = 0; i < line.size(); ++i)
      text +=
          i < word_columns ? fmt::format("{:<{}}  ", line[i], widths[i]) : fmt::format("{:>{}}  ", line[i], widths[i]);
    text.erase(text.find_last_not_of(' ') + 1).push_back('\n');
  }
  return remarks.empty() ? text : fmt::format("{}\n{}\n", text, fmt::join(remarks, "\n"));
}

std::string csv_text(const std::string& text) {
  if (text.empty()) return text;
  std::string cell = text.find_first_of("=+-@\t") == 0 ? "\"'" : "\"";
  for (const char c : text) cell.append(c == '"' ? 2 : 1, c);
  return cell + '"';
}

void put_estimate(Json& json, const std::string& name, const validate::Estimate& estimate) {
  json[name] = estimate.value;
  json[name + "_interval"] = {estimate.low, estimate.high};
}

validate::Estimate estimate_in(const Json& json, const std::string& name) {
  const Json& interval = json.at(name + "_interval");
  return {json.at(name), interval.at(0), interval.at(1)};
}

std::string estimate_text(const Json& json, const std::string& name, int digits) {
  const validate::Estimate e = estimate_in(json, name);
  return fmt::format("{1:.{0}f} ({2:.{0}f}{4}{3:.{0}f})", digits, e.value, e.low, e.high, e.low < 0 ? " to " : "–");
}

}  // namespace tidalbench::studies
