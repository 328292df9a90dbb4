// NumPy's .npy: the patches and member lists of Pettee et al. (2023), and arrays with named fields. The header is a
// Python literal, which is scanned for its few keys and never evaluated. An array of objects is a pickle, and refused.
#include <algorithm>
#include <charconv>
#include <fstream>

#include "catalog/io/formats.hpp"

#include "base/input.hpp"
#include "base/text.hpp"

namespace tidalbench::catalog {
namespace {

struct NpyColumn {
  std::size_t offset = 0;
  std::size_t bytes = 0;
  /// NumPy's letter: S and U are text.
  char kind = 'V';
  bool big_endian = false;

  [[nodiscard]] bool text() const { return kind == 'S' || kind == 'U'; }
  [[nodiscard]] bool readable() const {
    return text() || ((kind == 'i' || kind == 'u' || kind == 'b') && bytes <= 8 && bytes > 0) ||
           (kind == 'f' && (bytes == 4 || bytes == 8));
  }

  /// The cell at `data`. A cell of text refers to `chars`, which is overwritten.
  [[nodiscard]] Cell cell(const char* data, std::string& chars) const {
    using enum BinaryType::Kind;
    if (!text())
      return binary_cell(data, {kind == 'f' ? kReal : (kind == 'i' ? kSigned : kUnsigned), bytes, big_endian});
    chars.assign(data, kind == 'S' ? bytes : 0);
    for (std::size_t at = 0; kind == 'U' && at < bytes; at += 4)
      chars += utf8_of(static_cast<char32_t>(unsigned_at(data + at, 4, big_endian)));
    return std::string_view(chars.c_str());
  }
};

struct NpyLayout {
  std::vector<FileColumn> names;
  std::vector<NpyColumn> columns;
  std::size_t rows = 0;
  std::size_t row_bytes = 0;
  bool by_column = false;

  void add(std::string_view name, NpyColumn column) {
    column.offset = row_bytes;
    row_bytes += column.bytes;
    names.push_back({std::string(name), "", column.text(), column.bytes == 4});
    if (!column.readable()) names.back().obstacle = "holds neither text, integers, nor numbers of 32 or 64 bits";
    columns.push_back(column);
  }
};

[[noreturn]] void npy_damaged(const std::string& file) { throw InputError("{}: its .npy header is damaged", file); }

std::size_t npy_count(std::string_view digits, std::size_t most, const std::string& file) {
  std::size_t count = 0;
  if (std::from_chars(digits.begin(), digits.end(), count).ec != std::errc()) npy_damaged(file);
  if (count > most) throw InputError("{}: its .npy header has a size of {}, past the limit of {}", file, count, most);
  return count;
}

/// From a code such as "<f8".
NpyColumn npy_type(std::string_view code, const std::string& file) {
  if (code.size() >= 2 && code[1] == 'O')
    throw InputError("{}: holds pickled Python objects, which are never loaded; save it with astype(float)", file);
  if (code.size() < 3) npy_damaged(file);
  const char kind = code[1];
  const std::size_t bytes = npy_count(code.substr(2), kMaxLineBytes, file) * (kind == 'U' ? 4 : 1);
  return {0, bytes, kind, code[0] == '>'};
}

/// The text after "'key':", up to `end`.
std::string_view npy_value(std::string_view header, std::string_view key, char end, const std::string& file) {
  const std::size_t at = header.rfind(fmt::format("'{}':", key));
  if (at == std::string_view::npos) npy_damaged(file);
  const std::string_view rest = trim(header.substr(at + key.size() + 3));
  return rest.substr(0, rest.starts_with('[') ? rest.rfind(']') : rest.find(end));
}

NpyLayout npy_layout(std::string_view header, const std::string& file) {
  const std::string_view types = npy_value(header, "descr", ',', file);
  const std::vector<std::string_view> shape = split_words(npy_value(header, "shape", ')', file), "(, ");
  NpyLayout layout;
  if (types.starts_with('[')) {
    for (std::string_view rest = types; rest.find("('") != std::string_view::npos;) {
      rest.remove_prefix(rest.find("('") + 2);
      const std::size_t middle = rest.find("', '");
      const std::size_t end = middle == std::string_view::npos ? middle : rest.find('\'', middle + 4);
      if (end == std::string_view::npos || rest.find('\'') != middle)
        throw InputError("{}: has a field that is a record, not one value a row", file);
      NpyColumn column = npy_type(rest.substr(middle + 4, end - middle - 4), file);
      for (const std::string_view size : split_words(rest.substr(end + 1, rest.find(')', end) - end - 1), "(, "))
        column = {0, std::min(column.bytes * npy_count(size, kMaxLineBytes, file), 2 * kMaxLineBytes)};
      layout.add(rest.substr(0, middle), column);
      rest.remove_prefix(end);
    }
    if (shape.size() != 1) throw InputError("{}: has named fields in {} dimensions, not 1", file, shape.size());
  } else {
    const NpyColumn column = npy_type(types.substr(std::min<std::size_t>(1, types.size())), file);
    if (shape.size() != 2) throw InputError("{}: has {} dimensions; a table has 2", file, shape.size());
    for (const std::string_view name : published_names(npy_count(shape[1], SIZE_MAX, file), file))
      layout.add(name, column);
    layout.by_column = npy_value(header, "fortran_order", ',', file).starts_with("True");
  }
  if (layout.row_bytes > kMaxLineBytes) throw InputError("{}: its rows are past the limit of 16 MiB", file);
  layout.rows = npy_count(shape[0], kMaxRows, file);
  return layout;
}

void read_npy(const std::filesystem::path& path, TableBuilder& table) {
  std::ifstream stream(path, std::ios::binary);
  const std::size_t file_size = std::filesystem::file_size(path);
  // A damaged header cannot make this allocate more than the file holds.
  const auto bytes_at = [&](std::size_t from, std::size_t count) {
    std::string data(from + count <= file_size ? count : 0, '\0');
    stream.seekg(static_cast<std::streamoff>(from)).read(data.data(), std::ssize(data));
    if (!stream || data.size() < count) throw InputError("{}: the .npy file is cut short", table.file());
    return data;
  };
  const std::size_t digits = bytes_at(6, 1)[0] == 1 ? 2 : 4;
  const std::size_t length = unsigned_at(bytes_at(8, digits).data(), digits, false);
  if (length > kMaxLineBytes / 16) npy_damaged(table.file());
  const NpyLayout layout = npy_layout(bytes_at(8 + digits, length), table.file());
  const std::size_t start = 8 + digits + length;
  const std::vector<std::size_t>& wanted = table.bind(layout.names);
  if (layout.row_bytes == 0) npy_damaged(table.file());
  std::vector<Cell> cells(layout.columns.size());
  std::vector<std::string> chars(cells.size());
  const std::size_t block = 1 + (std::size_t{1} << 20U) / layout.row_bytes;
  for (std::size_t first = 0; first < layout.rows; first += block) {
    const std::size_t count = std::min(block, layout.rows - first);
    std::string data = layout.by_column ? "" : bytes_at(start + first * layout.row_bytes, count * layout.row_bytes);
    for (std::size_t i = 0; layout.by_column && i < cells.size(); ++i)
      data += bytes_at(start + (i * layout.rows + first) * layout.columns[i].bytes, count * layout.columns[i].bytes);
    for (std::size_t row = 0; row < count; ++row) {
      for (const std::size_t i : wanted) {
        const NpyColumn& column = layout.columns[i];
        const std::size_t at =
            layout.by_column ? column.offset * count + row * column.bytes : row * layout.row_bytes + column.offset;
        cells[i] = column.cell(data.data() + at, chars[i]);
      }
      table.add_row(cells, "row", first + row + 1);
    }
  }
}

}  // namespace

Format npy_format() {
  return {[](std::string_view head) { return head.starts_with("\x93NUMPY"); }, false, read_npy};
}

}  // namespace tidalbench::catalog
