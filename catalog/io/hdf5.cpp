// Our own HDF5 format: a dataset for each column at the root, with units, settings and seed as attributes.
#include "catalog/io/formats.hpp"
#include "catalog/io/hdf5_handle.hpp"

namespace tidalbench::catalog {
namespace {

void check_written(hid_t status) {
  if (status < 0) throw std::runtime_error("cannot make an HDF5 file: the library reported an error");
}

void write_attribute(hid_t object, const char* name, hid_t type, const void* value) {
  const Hdf5Handle attribute(
      H5Acreate2(object, name, type, Hdf5Handle(H5Screate(H5S_SCALAR)), H5P_DEFAULT, H5P_DEFAULT));
  check_written(H5Awrite(attribute, type, value));
}

void write_attribute(hid_t object, const char* name, const std::string& text) {
  const Hdf5Handle type(H5Tcopy(H5T_C_S1));
  H5Tset_size(type, H5T_VARIABLE);
  H5Tset_cset(type, H5T_CSET_UTF8);
  const char* characters = text.c_str();
  write_attribute(object, name, type, &characters);
}

template <class T>
void write_dataset(hid_t file, const std::string& name, const std::string& unit, hid_t type,
                   const std::vector<T>& values) {
  const hsize_t size = values.size();
  const Hdf5Handle creation(H5Pcreate(H5P_DATASET_CREATE));
  H5Pset_obj_track_times(creation, false);  // so that one seed gives the same bytes
  const Hdf5Handle dataset(H5Dcreate2(file, name.c_str(), type, Hdf5Handle(H5Screate_simple(1, &size, nullptr)),
                                      H5P_DEFAULT, creation, H5P_DEFAULT));
  if (size > 0) check_written(H5Dwrite(dataset, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, values.data()));
  write_attribute(dataset, "unit", unit);
}

/// The length of a one-dimensional dataset; nothing for any other object.
std::optional<std::size_t> dataset_length(hid_t dataset) {
  const Hdf5Handle space(H5Dget_space(dataset));
  if (!space.valid() || H5Sget_simple_extent_ndims(space) != 1) return std::nullopt;
  return static_cast<std::size_t>(H5Sget_simple_extent_npoints(space));
}

class Hdf5Columns {
 public:
  Hdf5Columns(hid_t group, const TableBuilder& table) : group_(group), table_(table) {}

  void numbers(const Binding& binding, std::size_t first, std::span<double> out) const {
    read(binding, H5T_NATIVE_DOUBLE, first, out.size(), out.data());
  }

  void ids(const Binding& binding, std::size_t first, std::span<std::int64_t> out) const {
    const Hdf5Handle type(H5Dget_type(Hdf5Handle(H5Dopen2(group_, binding.name.c_str(), H5P_DEFAULT))));
    if (H5Tget_class(type) != H5T_FLOAT) return read(binding, H5T_NATIVE_INT64, first, out.size(), out.data());
    Column reals(out.size());
    numbers(binding, first, reals);
    const double exact_below = H5Tget_size(type) < 8 ? 0x1p24 : 0x1p53;
    for (std::size_t i = 0; i < out.size(); ++i) out[i] = table_.id_from_real(reals[i], exact_below);
  }

 private:
  void read(const Binding& binding, hid_t type, hsize_t first, hsize_t count, void* out) const {
    const Hdf5Handle dataset(H5Dopen2(group_, binding.name.c_str(), H5P_DEFAULT));
    const Hdf5Handle space(H5Dget_space(dataset));
    H5Sselect_hyperslab(space, H5S_SELECT_SET, &first, nullptr, &count, nullptr);
    if (H5Dread(dataset, type, Hdf5Handle(H5Screate_simple(1, &count, nullptr)), space, H5P_DEFAULT, out) >= 0) return;
    throw InputError("{}, dataset '{}': is damaged, or does not hold numbers", table_.file(), binding.name);
  }

  hid_t group_;
  const TableBuilder& table_;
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
  std::vector<FileColumn> columns;
  std::vector<std::size_t> lengths;
  for (const std::string& name : child_names(file)) {
    const Hdf5Handle dataset(H5Dopen2(file, name.c_str(), H5P_DEFAULT));
    if (const auto length = dataset_length(dataset)) {
      columns.push_back({name, text_attribute(dataset, "unit")});
      lengths.push_back(*length);
    }
  }
  const std::vector<Binding>& bindings = table.bind(columns);
  const std::size_t rows = lengths[bindings.front().column];
  for (const Binding& binding : bindings) {
    if (lengths[binding.column] == rows) continue;
    throw InputError("{}, dataset '{}': has {} rows where '{}' has {}", table.file(), binding.name,
                     lengths[binding.column], bindings.front().name, rows);
  }
  const Hdf5Columns source(file, table);
  table.add_columns(rows,
                    {std::bind_front(&Hdf5Columns::numbers, &source), std::bind_front(&Hdf5Columns::ids, &source)});
}

void write_hdf5(AtomicFile& file, const StarFile& stars) {
  // Built in memory: the library cannot close a file cleanly once the disk is full.
  const auto lock = lock_hdf5();
  const Hdf5Handle access(H5Pcreate(H5P_FILE_ACCESS));
  H5Pset_fapl_core(access, std::size_t{1} << 22U, false);
  const Hdf5Handle creation(H5Pcreate(H5P_FILE_CREATE));
  H5Pset_obj_track_times(creation, false);
  const Hdf5Handle image(H5Fcreate("/dev/null/image", H5F_ACC_TRUNC, creation, access));
  check_written(image);
  write_attribute(image, "format", "tidalbench");
  write_attribute(image, "format_version", H5T_NATIVE_INT, &kStarFormatVersion);
  if (!stars.settings.empty()) write_attribute(image, "settings", stars.settings);
  if (stars.seed) write_attribute(image, "seed", H5T_NATIVE_INT64, &*stars.seed);
  if (const auto& center = stars.patch.center) {
    write_attribute(image, "center_ra", H5T_NATIVE_DOUBLE, &center->ra);
    write_attribute(image, "center_dec", H5T_NATIVE_DOUBLE, &center->dec);
  }
  write_dataset(image, "source_id", "", H5T_NATIVE_INT64, stars.patch.source_id);
  for (const OutputColumn& c : output_columns(stars))
    write_dataset(image, c.name, c.unit, H5T_NATIVE_DOUBLE, *c.values);
  if (stars.truth) write_dataset(image, "member", "", H5T_NATIVE_UINT8, stars.truth->member);
  check_written(H5Fflush(image, H5F_SCOPE_GLOBAL));
  const ssize_t size = H5Fget_file_image(image, nullptr, 0);
  check_written(size);
  std::string bytes(static_cast<std::size_t>(size), '\0');
  check_written(H5Fget_file_image(image, bytes.data(), bytes.size()));
  file.write(bytes);
}

}  // namespace tidalbench::catalog
