#include "catalog/io/formats/plain_rows.hpp"

#include <fast_float/fast_float.h>

#include <charconv>

#include "base/text.hpp"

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
    const auto integer = std::from_chars(from, end, record.id);
    return integer.ec == std::errc() && *from != '-' ? integer.ptr : nullptr;
  }
  const auto real = fast_float::from_chars(from, end, record.values[field]);
  return real.ec == std::errc() ? real.ptr : nullptr;
}

}  // namespace

PlainRows::PlainRows(const TableBuilder& table, std::size_t width, char delimiter, bool versioned)
    : bindings_(table.bindings()),
      delimiter_(delimiter),
      versioned_(versioned),
      fields_(width, kFieldCount),
      carried_(width) {
  for (const std::size_t column : table.carried()) carried_[column] = 1;
  if (bindings_.empty()) resume_line_ = SIZE_MAX;
  for (const Binding& binding : bindings_) {
    const bool read_twice = std::exchange(fields_[binding.column], binding.field) != kFieldCount;
    if (read_twice || delimiter_ == ' ' || !table.plain()) resume_line_ = SIZE_MAX;
  }
}

bool PlainRows::carry(std::string_view cell, Piece& piece) const {
  cell = trim(cell);
  if (cell.starts_with('"')) {
    if (cell.find('"', 1) != cell.size() - 1) return false;
    cell = trim(cell.substr(1, cell.size() - 2));
  }
  if (versioned_ && cell.starts_with('\'')) return false;
  piece.ends.push_back(static_cast<std::uint32_t>(piece.chars.append(cell).size()));
  return true;
}

[[gnu::flatten]] bool PlainRows::parse(std::string_view line, Record& record, Piece& piece) const {
  if (line.starts_with('#')) return false;
  const char* const end = line.data() + line.size();
  const char* at = line.data();
  std::string_view cell;
  bool has_number = false;
  for (const Field& field : fields_) {
    if (at > end) return false;
    const char* stop = field == kFieldCount ? nullptr : after_number(at, end, field, record);
    if (stop != nullptr && (stop == end || *stop == delimiter_)) {
      has_number = true;
    } else {
      const std::string_view rest(at, end);
      cell = rest.substr(0, rest.find(delimiter_));
      const bool quoted = cell.starts_with('"');
      if (cell.starts_with(' ') || (quoted && std::ranges::count(cell, '"') % 2 != 0)) return false;
      if (carried_[&field - fields_.data()] != 0 && !carry(cell, piece)) return false;
      if (field != kFieldCount &&
          (quoted || parse_cell(trim(cell), *std::ranges::find(bindings_, field, &Binding::field), delimiter_ != ',',
                                record) != nullptr))
        return false;
      stop = at + cell.size();
    }
    at = stop + 1;
  }
  return at > end && has_number && (!versioned_ || cell == "1");
}

void PlainRows::parse(Piece& piece) const {
  piece.ids.clear();
  piece.values.resize(bindings_.size());
  for (Column& column : piece.values) column.clear();
  piece.chars.clear();
  piece.ends.assign(1, 0);
  piece.plain_bytes = 0;
  for (Record record; piece.plain_bytes < piece.text.size();) {
    const std::size_t end = piece.text.find('\n', piece.plain_bytes);
    if (!parse(piece.text.substr(piece.plain_bytes, end - piece.plain_bytes), record, piece) || record.named) return;
    piece.ids.push_back(record.id);
    for (std::size_t i = 0; i < bindings_.size(); ++i) piece.values[i].push_back(record.values[bindings_[i].field]);
    piece.plain_bytes = end + 1;
  }
}

void PlainRows::add(std::span<const Piece> pieces, TableBuilder& table) const {
  const std::size_t carried = table.carried().size();
  Record record;
  for (const Piece& piece : pieces) {
    if (!piece.needs_checks) table.add_unchecked(piece.ids, piece.values);
    for (std::size_t i = 0; i < piece.ids.size(); ++i) {
      if (piece.needs_checks) {
        record.id = piece.ids[i];
        for (std::size_t b = 0; b < bindings_.size(); ++b) record.values[bindings_[b].field] = piece.values[b][i];
        if (!table.add(record, "line", piece.first_line + i)) continue;
      }
      const std::uint32_t* ends = &piece.ends[i * carried];
      for (std::size_t c = 0; c < carried; ++c)
        table.carry(c, std::string_view(piece.chars.data() + ends[c], ends[c + 1] - ends[c]));
    }
  }
}

// One thread adds the previous block to the table and reads the next, while the others parse the current block. They
// synchronise only once per block, since a barrier is slow on a busy machine.
void PlainRows::read(LineReader& lines, TableBuilder& table) {
  const std::size_t first = lines.line_number();
  if (first < resume_line_) return;
  std::vector<Piece> parsed;
  std::vector<Piece> next;
  bool plain = true;
  for (std::size_t bytes = kPieceBytes; plain; bytes = std::min(8 * bytes, kBlockBytes)) {
    const std::string_view block = lines.ahead(bytes);
    const std::vector<std::string_view> texts = pieces_of(block);
    next.resize(texts.size());
    std::exception_ptr failure;
#pragma omp parallel if (texts.size() > 2)
    {
#pragma omp single nowait
      try {
        add(parsed, table);
        if (bytes == kBlockBytes) lines.read_beyond(block, bytes);
      } catch (...) {
        failure = std::current_exception();
      }
#pragma omp for schedule(dynamic) nowait
      for (std::size_t i = 0; i < texts.size(); ++i) {
        Piece piece = std::move(next[i]);  // neighbours in `next` share cache lines
        piece.text = texts[i];
        parse(piece);
        piece.needs_checks = !table.needs_no_checks(piece.ids, piece.values);
        next[i] = std::move(piece);
      }
    }
    if (failure) std::rethrow_exception(failure);
    std::size_t kept = 0;
    for (plain = !next.empty(); plain && kept < next.size(); ++kept) {
      Piece& piece = next[kept];
      piece.first_line = lines.line_number() + 1;
      lines.skip(piece.plain_bytes, piece.ids.size());
      plain = piece.plain_bytes == piece.text.size();
    }
    next.resize(kept);
    std::swap(parsed, next);
  }
  add(parsed, table);
  pause_ = lines.line_number() - first > 10'000 ? 1 : 2 * pause_;
  resume_line_ = lines.line_number() + pause_;
}

}  // namespace tidalbench::catalog
