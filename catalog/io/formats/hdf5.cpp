// Reads a table from an HDF5 file, a block of rows at a time.
#include "catalog/io/formats.hpp"
#include "catalog/io/formats/hdf5_tables.hpp"
#include "catalog/io/input.hpp"

namespace tidalbench::catalog {
namespace {

class Hdf5Source {
 public:
  Hdf5Source(hid_t file, const Hdf5Column& column, const Binding& binding, const TableBuilder& table)
      : dataset_(H5Dopen2(file, column.dataset.c_str(), H5P_DEFAULT)),
        column_(column),
        table_(table),
        place_(fmt::format("{}, column '{}'", table.file(), binding.name)) {
    const Hdf5Handle whole(H5Dget_type(dataset_));
    const Hdf5Handle cell(column.member.empty()
                              ? H5Tcopy(whole)
                              : H5Tget_member_type(whole, H5Tget_member_index(whole, column.member.c_str())));
    in_array_ = H5Tget_class(cell) == H5T_ARRAY;
    if (in_array_ && H5Tget_array_ndims(cell) == 1) H5Tget_array_dims2(cell, &width_);
    const Hdf5Handle number(in_array_ ? H5Tget_super(cell) : H5Tcopy(cell));
    kind_ = H5Tget_class(number);
    single_ = H5Tget_size(number) < 8;
    if (kind_ != H5T_FLOAT && kind_ != H5T_INTEGER && kind_ != H5T_ENUM && kind_ != H5T_BITFIELD)
      throw InputError("{}: holds text or pickled objects, which are never loaded; store it as numbers", place_);
    if (in_array_ && (width_ > kMaxColumns || column.place.value_or(width_) >= width_))
      throw InputError("{}: holds arrays, not one number a row", place_);
    const Hdf5Handle creation(H5Dget_create_plist(dataset_));
    if (H5Pget_external_count(creation) > 0 || H5Pget_layout(creation) == H5D_VIRTUAL)
      throw InputError("{}: its values lie in other files, which are not followed", place_);
    // A column of flags may shrink a thousandfold, but no position does.
    if (binding.field == kRa && 8 * column.rows > kUncheckedBytes &&
        8 * column.rows > kMaxZipRatio * H5Dget_storage_size(dataset_))
      throw InputError("{}: unpacks to over the limit of {} times its size", place_, kMaxZipRatio);
  }

  void numbers(std::size_t first, std::span<double> out) const {
    if (kind_ == H5T_FLOAT) return read(H5T_NATIVE_DOUBLE, first, out);
    std::vector<std::int64_t> whole(out.size());
    ids(first, whole);
    std::ranges::copy(whole, out.begin());
  }

  void ids(std::size_t first, std::span<std::int64_t> out) const {
    if (kind_ != H5T_FLOAT) return read(kind_ == H5T_BITFIELD ? H5T_NATIVE_B64 : H5T_NATIVE_INT64, first, out);
    Column reals(out.size());
    numbers(first, reals);
    for (std::size_t i = 0; i < out.size(); ++i) out[i] = table_.id_from_real(reals[i], single_ ? 0x1p24 : 0x1p53);
  }

 private:
  template <class T>
  void read(hid_t number, hsize_t first, std::span<T> out) const {
    const Hdf5Handle space(H5Dget_space(dataset_));
    const std::array<hsize_t, H5S_MAX_RANK> start{first, column_.place.value_or(0)};
    const std::array<hsize_t, H5S_MAX_RANK> count{out.size(), 1};
    H5Sselect_hyperslab(space, H5S_SELECT_SET, start.data(), nullptr, count.data(), nullptr);
    const Hdf5Handle cell(in_array_ ? H5Tarray_create2(number, 1, &width_) : H5Tcopy(number));
    const Hdf5Handle record(H5Tcreate(H5T_COMPOUND, sizeof(T) * width_));
    if (!column_.member.empty()) H5Tinsert(record, column_.member.c_str(), 0, cell);
    std::vector<T> cells(out.size() * width_);
    const Hdf5Handle memory(
        H5Screate_simple(std::clamp(H5Sget_simple_extent_ndims(space), 1, 2), count.data(), nullptr));
    if (H5Dread(dataset_, column_.member.empty() ? cell : record, memory, space, H5P_DEFAULT, cells.data()) < 0)
      throw InputError("{}: is damaged, or compressed with another filter than zlib", place_);
    for (std::size_t i = 0; i < out.size(); ++i) out[i] = cells[i * width_ + (in_array_ ? *column_.place : 0)];
  }

  Hdf5Handle dataset_;
  const Hdf5Column& column_;
  const TableBuilder& table_;
  std::string place_;
  H5T_class_t kind_;
  bool single_, in_array_;
  hsize_t width_ = 1;
};

void read_hdf5_metadata(hid_t file, TableBuilder& table) {
  if (text_attribute(file, "format") != "tidalbench") return;
  table.check_version(number_attribute<std::int64_t>(file, "format_version", H5T_NATIVE_INT64).value_or(0));
  const auto ra = number_attribute<double>(file, "center_ra", H5T_NATIVE_DOUBLE);
  const auto dec = number_attribute<double>(file, "center_dec", H5T_NATIVE_DOUBLE);
  if (ra && dec) table.stars().patch.center = {*ra, *dec};
  table.stars().seed = number_attribute<std::int64_t>(file, "seed", H5T_NATIVE_INT64);
  table.stars().settings = text_attribute(file, "settings");
}

}  // namespace

void read_hdf5(const std::filesystem::path& path, TableBuilder& table) {
  std::optional<std::string> content = unzipped(path);
  const auto lock = lock_hdf5();
  const Hdf5Handle access(H5Pcreate(H5P_FILE_ACCESS));
  if (content) {
    H5Pset_fapl_core(access, std::size_t{1} << 20U, false);
    H5Pset_file_image(access, content->data(), content->size());
  }
  // An image needs a name that no file has.
  const Hdf5Handle file(H5Fopen((content ? path / "image" : path).c_str(), H5F_ACC_RDONLY, access));
  if (!file.valid()) throw InputError("{}: the HDF5 file is damaged or cut short", table.file());
  read_hdf5_metadata(file, table);
  const Hdf5Tables found = list_hdf5_tables(file, table);
  const std::size_t chosen = table.choose(found.tables);
  const std::vector<Hdf5Column>& columns = found.columns[chosen];
  const std::vector<Binding>& bindings = table.bind(found.tables[chosen].columns);
  const std::size_t rows = columns[bindings.front().column].rows;
  std::array<std::optional<Hdf5Source>, kFieldCount> sources;
  for (const Binding& binding : bindings) {
    const Hdf5Column& column = columns[binding.column];
    sources[binding.field].emplace(file, column, binding, table);
    if (column.rows == rows) continue;
    throw InputError("{}, column '{}': has {} rows where '{}' has {}", table.file(), binding.name, column.rows,
                     bindings.front().name, rows);
  }
  table.add_columns(rows,
                    {[&](const Binding& b, std::size_t first, auto out) { sources[b.field]->numbers(first, out); },
                     [&](const Binding& b, std::size_t first, auto out) { sources[b.field]->ids(first, out); }});
}

}  // namespace tidalbench::catalog
