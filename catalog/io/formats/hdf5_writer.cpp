// Our own HDF5 format: a dataset for each column at the root, with units, settings and seed as attributes.
#include "catalog/io/formats.hpp"
#include "catalog/io/formats/hdf5_handle.hpp"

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

}  // namespace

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
