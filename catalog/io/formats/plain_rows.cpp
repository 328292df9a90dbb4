#include "catalog/io/formats/plain_rows.hpp"

#include <fast_float/fast_float.h>

#include <atomic>
#include <charconv>

#include "catalog/io/formats/cells.hpp"
#include "catalog/text.hpp"

namespace tidalbench::catalog {
namespace {

constexpr std::size_t kBlockBytes = std::size_t{4} << 20U;
constexpr std::size_t kPieceBytes = std::size_t{64} << 10U;

std::vector<std::string_view> pieces_of(std::string_view text) {
  std::vector<std::string_view> pieces;
  for (; !text.empty(); text.remove_prefix(pieces.back().size()))
    pieces.push_back(text.substr(0, text.find('\n', std::min(kPieceBytes, text.size() - 1)) + 1));
  return pieces;
}

/// Where the number that starts at `from` ends; null if none does.
const char* after_number(const char* from, const char* end, Field field, Record& record) {
  if (field == kSourceId) {
    const auto id = std::from_chars(from, end, record.id);
    return id.ec == std::errc() ? id.ptr : nullptr;
  }
  const auto real = fast_float::from_chars(from, end, record.values[field]);
  return real.ec == std::errc() ? real.ptr : nullptr;
}

}  // namespace

PlainRows::PlainRows(const TextHeader& header, std::span<const Binding> bindings)
    : delimiter_(header.delimiter),
      versioned_(header.columns.back().name == "format_version"),
      fields_(header.columns.size(), kFieldCount) {
  for (const Binding& binding : bindings) {
    const bool read_twice = std::exchange(fields_[binding.column], binding.field) != kFieldCount;
    if (read_twice || delimiter_ == ' ') resume_line_ = SIZE_MAX;
  }
}

bool PlainRows::parse(std::string_view line, Record& record) const {
  if (line.starts_with('#')) return false;
  const char* const end = line.data() + line.size();
  const char* at = line.data();
  std::string_view cell;
  bool has_number = false;
  for (const Field field : fields_) {
    if (at > end) return false;
    const char* stop = field == kFieldCount ? nullptr : after_number(at, end, field, record);
    if (stop != nullptr && (stop == end || *stop == delimiter_)) {
      has_number = true;
    } else {
      const std::string_view rest(at, end);
      cell = rest.substr(0, rest.find(delimiter_));
      const bool quoted = cell.starts_with('"');
      if (cell.starts_with(' ') || (quoted && std::ranges::count(cell, '"') % 2 != 0)) return false;
      if (field != kFieldCount && (quoted || parse_cell(trim(cell), field, delimiter_ != ',', record) != nullptr))
        return false;
      stop = at + cell.size();
    }
    at = stop + 1;
  }
  return at > end && has_number && (!versioned_ || cell == "1");
}

bool PlainRows::read_block(std::string_view text, LineReader& lines, TableBuilder& table) const {
  const std::vector<std::string_view> pieces = pieces_of(text);
  std::atomic<bool> plain = true;
  std::exception_ptr failure;
#pragma omp parallel if (pieces.size() > 1)
  {
    std::vector<Record> records;
#pragma omp for ordered schedule(dynamic)
    for (const std::string_view piece : pieces) {
      records.clear();
      std::size_t parsed = 0;
      while (plain && parsed < piece.size()) {
        const std::size_t end = piece.find('\n', parsed);
        if (!parse(piece.substr(parsed, end - parsed), records.emplace_back())) {
          records.pop_back();
          break;
        }
        parsed = end + 1;
      }
#pragma omp ordered
      if (plain) {
        try {
          for (std::size_t i = 0; i < records.size(); ++i) table.add(records[i], "line", lines.line_number() + i + 1);
        } catch (...) {
          failure = std::current_exception();
        }
        lines.skip(parsed, records.size());
        plain = !failure && parsed == piece.size();
      }
    }
  }
  if (failure) std::rethrow_exception(failure);
  return plain;
}

void PlainRows::read(LineReader& lines, TableBuilder& table) {
  const std::size_t first = lines.line_number();
  if (first < resume_line_) return;
  for (std::size_t bytes = kPieceBytes / 2;; bytes = std::min(4 * bytes, kBlockBytes)) {
    const std::string_view text = lines.ahead(bytes);
    if (text.empty() || !read_block(text, lines, table)) break;
  }
  pause_ = lines.line_number() - first > 1000 ? 1 : 2 * pause_;
  resume_line_ = lines.line_number() + pause_;
}

}  // namespace tidalbench::catalog
