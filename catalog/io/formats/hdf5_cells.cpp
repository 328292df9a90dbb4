#include <dlfcn.h>

#include <cstring>

#include "base/input.hpp"
#include "base/text.hpp"
#include "catalog/io/formats/hdf5_tables.hpp"

namespace tidalbench::catalog {
namespace {

/// As if a column that is a row of a matrix were a dataset of its own.
std::vector<hsize_t> extent_of_column(hid_t dataset, const Hdf5Column& column) {
  const std::vector<hsize_t> extent = extent_of(dataset);
  return column.axis && extent.size() == 2 ? std::vector{extent[1]} : extent;
}

/// The type of a column's cells, and the offset of its cell in a row of the dataset.
struct CellType {
  explicit CellType(hid_t dataset, const Hdf5Column& column) : type(find(dataset, column)) {}

  std::size_t offset = 0;
  bool scalar = true;
  Hdf5Handle type;

 private:
  hid_t find(hid_t dataset, const Hdf5Column& column) {
    const Hdf5Handle record_type(H5Dget_type(dataset));
    const int member = column.member.empty() ? -1 : H5Tget_member_index(record_type, column.member.c_str());
    const Hdf5Handle cell(member < 0 ? H5Tcopy(record_type) : H5Tget_member_type(record_type, member));
    const hid_t element_type = H5Tget_class(cell) == H5T_ARRAY ? H5Tget_super(cell) : H5Tcopy(cell);
    const std::size_t bytes = std::max<std::size_t>(H5Tget_size(element_type), 1);
    const std::vector<hsize_t> extent = extent_of_column(dataset, column);
    const std::size_t count = H5Tget_size(cell) / bytes * (extent.size() == 2 ? extent[1] : 1);
    offset = (member < 0 ? 0 : H5Tget_member_offset(record_type, member)) + column.place.value_or(0) * bytes;
    scalar = (extent.size() == 1 || extent.size() == 2) && (column.place ? *column.place < count : count == 1) &&
             count * bytes <= kMaxLineBytes && H5Tget_size(record_type) <= kMaxLineBytes;
    return element_type;
  }
};

std::string storage_obstacle(hid_t dataset) {
  const Hdf5Handle creation(H5Dget_create_plist(dataset));
  if (H5Pget_external_count(creation) > 0 || H5Pget_layout(creation) == H5D_VIRTUAL)
    return "has its values in other files, which are not followed";
  for (int i = 0; i < H5Pget_nfilters(creation); ++i) {
    std::array<char, 32> name{};
    const H5Z_filter_t filter =
        H5Pget_filter2(creation, i, nullptr, nullptr, nullptr, name.size() - 1, name.data(), nullptr);
    // Debian's plugin for h5py's LZF does not link the library that it calls.
    constexpr H5Z_filter_t kLzf = 32000;
    if (filter == kLzf) dlopen("liblzf.so.1", RTLD_NOW | RTLD_GLOBAL);
    if (H5Zfilter_avail(filter) <= 0)
      return fmt::format(
          "is compressed with {} (filter {}), for which HDF5 finds no plugin; install one and set HDF5_PLUGIN_PATH, or "
          "save it with zlib",
          excerpt(name.data()), filter);
  }
  return "";
}

std::string text_in(const char* cell, std::size_t bytes, bool variable) {
  if (!variable) return {cell, strnlen(cell, bytes)};
  const char* text = nullptr;
  std::memcpy(&text, cell, sizeof text);
  return text == nullptr ? "" : text;
}

}  // namespace

std::string text_attribute(hid_t object, const char* name) {
  const Hdf5Handle attribute(H5Aopen(object, name, H5P_DEFAULT));
  if (!attribute.valid() || H5Sget_simple_extent_npoints(Hdf5Handle(H5Aget_space(attribute))) != 1) return "";
  const Hdf5Handle type(H5Aget_type(attribute));
  if (H5Tget_class(type) != H5T_STRING) return "";
  if (H5Tis_variable_str(type) > 0) {
    char* text = nullptr;
    if (H5Aread(attribute, type, &text) < 0 || text == nullptr) return "";
    std::string copy(text);
    H5free_memory(text);
    return copy;
  }
  std::string text(H5Tget_size(type), '\0');
  return H5Aread(attribute, type, text.data()) < 0 ? "" : text.substr(0, text.find('\0'));
}

std::vector<hsize_t> extent_of(hid_t dataset) {
  const Hdf5Handle space(H5Dget_space(dataset));
  std::vector<hsize_t> extent(static_cast<std::size_t>(std::max(0, H5Sget_simple_extent_ndims(space))));
  H5Sget_simple_extent_dims(space, extent.data(), nullptr);
  return extent;
}

/// An open dataset, with the raw bytes of the rows that were last read.
class Hdf5Cells::Dataset {
 public:
  Dataset(hid_t file, const Hdf5Column& column)
      : handle(H5Dopen2(file, column.dataset.c_str(), Hdf5Handle(access()))),
        type_(H5Dget_type(handle)),
        extent_(extent_of_column(handle, column)),
        axis_(column.axis) {
    row_bytes = H5Tget_size(type_) * (extent_.size() == 2 ? extent_[1] : 1);
  }
  Dataset(const Dataset&) = delete;
  Dataset& operator=(const Dataset&) = delete;
  ~Dataset() { release(); }

  /// The bytes of `count` rows from row `first`; null if they cannot be read.
  const char* rows(hsize_t first, hsize_t count) {
    if (first == first_ && count == count_[0]) return bytes_.data();
    release();
    if (extent_.empty() || first + count > extent_[0]) return nullptr;
    first_ = first;
    count_ = {count, extent_.back()};
    bytes_.assign(count * row_bytes + 1, 0);
    const Hdf5Handle space(H5Dget_space(handle));
    using Pair = std::array<hsize_t, 2>;
    const Pair start = axis_ ? Pair{*axis_, first} : Pair{first, 0}, size = axis_ ? Pair{1, count} : count_;
    H5Sselect_hyperslab(space, H5S_SELECT_SET, start.data(), nullptr, size.data(), nullptr);
    return H5Dread(handle, type_, Hdf5Handle(memory()), space, H5P_DEFAULT, bytes_.data()) < 0 ? nullptr
                                                                                               : bytes_.data();
  }

  Hdf5Handle handle;
  std::size_t row_bytes;

 private:
  /// A compressed chunk that is larger than the cache would be unpacked again for every block of rows.
  static hid_t access() {
    const hid_t list = H5Pcreate(H5P_DATASET_ACCESS);
    H5Pset_chunk_cache(list, H5D_CHUNK_CACHE_NSLOTS_DEFAULT, std::size_t{8} << 20U, 1);
    return list;
  }
  [[nodiscard]] hid_t memory() const {
    return H5Screate_simple(static_cast<int>(extent_.size()), count_.data(), nullptr);
  }
  /// Frees any text of variable length.
  void release() {
    const H5T_class_t kind = H5Tget_class(type_);
    if (count_[0] > 0 && kind != H5T_FLOAT && kind != H5T_INTEGER &&
        (H5Tis_variable_str(type_) > 0 || H5Tdetect_class(type_, H5T_STRING) > 0 ||
         H5Tdetect_class(type_, H5T_VLEN) > 0))
      H5Dvlen_reclaim(type_, Hdf5Handle(memory()), H5P_DEFAULT, bytes_.data());
    count_[0] = 0;
  }

  Hdf5Handle type_;
  std::vector<hsize_t> extent_;
  std::optional<hsize_t> axis_;
  hsize_t first_ = 0;
  std::array<hsize_t, 2> count_{};
  std::vector<char> bytes_{0};
};

Hdf5Cells::Hdf5Cells(hid_t file, const TableBuilder& table) : file_(file), table_(table) {}
Hdf5Cells::~Hdf5Cells() = default;

Hdf5Cells::Dataset& Hdf5Cells::dataset(const Hdf5Column& column) {
  std::unique_ptr<Dataset>& opened = datasets_[fmt::format("{} {}", column.axis.value_or(0), column.dataset)];
  if (!opened) opened = std::make_unique<Dataset>(file_, column);
  return *opened;
}

std::size_t Hdf5Cells::row_bytes(const Hdf5Column& column) { return dataset(column).row_bytes; }

std::size_t Hdf5Cells::stored_bytes(const Hdf5Column& column) { return H5Dget_storage_size(dataset(column).handle); }

FileColumn Hdf5Cells::describe(std::string name, const Hdf5Column& column) const {
  const Hdf5Handle stored(H5Dopen2(file_, column.dataset.c_str(), H5P_DEFAULT));
  const CellType cell(stored, column);
  const H5T_class_t kind = H5Tget_class(cell.type);
  const std::vector<hsize_t> extent = extent_of_column(stored, column);
  FileColumn described{std::move(name),
                       "",
                       kind == H5T_STRING,
                       H5Tget_size(cell.type) < 8,
                       storage_obstacle(stored),
                       "",
                       extent.empty() ? 0 : extent[0]};
  if (!cell.scalar ||
      (kind != H5T_FLOAT && kind != H5T_INTEGER && kind != H5T_ENUM && kind != H5T_BITFIELD && kind != H5T_STRING))
    described.obstacle = kHoldsArrays;
  if (text_attribute(stored, "PSEUDOATOM") == "object")
    described.obstacle = "holds pickled objects, which are never loaded; save text with format='table', or as Parquet";
  for (const Hdf5Column& other : column.starts.empty() ? column.categories : std::vector<Hdf5Column>{{column.starts}}) {
    const FileColumn part = describe("", other);
    if (described.obstacle.empty()) described.obstacle = part.obstacle;
    described.text = part.text || !column.starts.empty();
    if (!column.starts.empty()) described.rows = std::max<std::size_t>(part.rows, 1) - 1;
  }
  return described;
}

NamedColumn Hdf5Cells::read_stored(const Hdf5Column& column, std::size_t first, std::size_t count) {
  Dataset& stored = dataset(column);
  const CellType cell(stored.handle, column);
  const std::size_t bytes = H5Tget_size(cell.type);
  const char* rows = cell.offset + bytes <= stored.row_bytes ? stored.rows(first, count) : nullptr;
  const auto damaged = [&] {
    return InputError("{}, dataset '{}', from row {}: is damaged", table_.file(), excerpt(column.dataset), first + 1);
  };
  if (rows == nullptr) throw damaged();
  rows += cell.offset;
  const H5T_class_t kind = H5Tget_class(cell.type);
  NamedColumn cells;
  if (kind == H5T_STRING) {
    const bool variable = H5Tis_variable_str(cell.type) > 0;
    for (std::size_t i = 0; i < count; ++i) cells.text.push_back(text_in(rows + i * stored.row_bytes, bytes, variable));
    return cells;
  }
  const auto convert = [&](auto& numbers, hid_t type) {
    numbers.resize(count * ((bytes + 7) / 8));  // it is converted in place
    const std::size_t together = bytes == stored.row_bytes ? count : 1;
    for (std::size_t i = 0; i < count; i += together)
      std::memcpy(reinterpret_cast<char*>(numbers.data()) + i * bytes, rows + i * stored.row_bytes, together * bytes);
    if (count > 0 && H5Tconvert(cell.type, type, count, numbers.data(), nullptr, H5P_DEFAULT) < 0) throw damaged();
    numbers.resize(count);
  };
  if (kind == H5T_FLOAT) {
    convert(cells.values, H5T_NATIVE_DOUBLE);
  } else if (kind == H5T_INTEGER && bytes == 8 && H5Tget_sign(cell.type) == H5T_SGN_NONE) {
    std::vector<std::uint64_t> integers;
    convert(integers, H5T_NATIVE_UINT64);
    for (const std::uint64_t integer : integers) cells.text.push_back(std::to_string(integer));
  } else {
    convert(cells.integers, kind == H5T_BITFIELD ? H5T_NATIVE_B64 : H5T_NATIVE_INT64);
  }
  return cells;
}

NamedColumn Hdf5Cells::read(const Hdf5Column& column, std::size_t first, std::size_t count) {
  NamedColumn cells;
  if (!column.starts.empty()) {
    const std::vector<std::int64_t> starts = read_stored({column.starts}, first, count + 1).integers;
    const bool valid =
        !starts.empty() && starts[0] >= 0 && std::ranges::is_sorted(starts) && starts.back() - starts[0] < 1 << 30;
    const char* chars = valid ? dataset(column).rows(starts[0], starts.back() - starts[0]) : nullptr;
    if (chars == nullptr) throw InputError("{}, dataset '{}': is damaged", table_.file(), excerpt(column.starts));
    for (std::size_t i = 0; i < count; ++i)
      cells.text.emplace_back(chars + (starts[i] - starts[0]), starts[i + 1] - starts[i]);
    return cells;
  }
  if (column.categories.empty()) return read_stored(column, first, count);
  const auto [known, is_new] = categories_.try_emplace(column.categories[0].dataset);
  NamedColumn& categories = known->second;
  if (is_new) categories = read_whole(column.categories[0]);
  for (const std::int64_t code : read_stored(column, first, count).integers) {
    const auto add = [&](auto& to, const auto& from, const auto& missing) {
      if (!from.empty()) to.push_back(code >= 0 && code < std::ssize(from) ? from[code] : missing);
    };
    add(cells.values, categories.values, double{NAN});
    add(cells.integers, categories.integers, kMissingInteger);
    add(cells.text, categories.text, std::string());
  }
  return cells;
}

NamedColumn Hdf5Cells::read_whole(const Hdf5Column& column) {
  FileColumn described = describe("", column);
  if (described.obstacle.empty() && described.rows > kUncheckedBytes / std::max<std::size_t>(row_bytes(column), 1))
    described.obstacle = fmt::format("is past the limit of {} MiB", kUncheckedBytes >> 20U);
  if (!described.obstacle.empty())
    throw InputError("{}, dataset '{}': {}", table_.file(), excerpt(column.dataset), described.obstacle);
  return read_stored(column, 0, described.rows);
}

}  // namespace tidalbench::catalog
