// Ownership of HDF5's identifiers, and attributes as values.
#pragma once

#include <hdf5.h>

#include <mutex>
#include <optional>
#include <string>
#include <vector>

namespace tidalbench::catalog {

/// Closes any kind of identifier. A failed call gives a handle that is not `valid`.
class Hdf5Handle {
 public:
  explicit Hdf5Handle(hid_t id) : id_(id) {}
  Hdf5Handle(const Hdf5Handle&) = delete;
  Hdf5Handle& operator=(const Hdf5Handle&) = delete;
  ~Hdf5Handle() {
    if (valid()) H5Idec_ref(id_);
  }

  [[nodiscard]] bool valid() const { return id_ >= 0; }
  operator hid_t() const { return id_; }  // NOLINT(google-explicit-constructor): it stands in for the identifier

 private:
  hid_t id_;
};

/// Hold this around all use of the library, which is not always built thread-safe. It also silences its error stack.
[[nodiscard]] std::unique_lock<std::mutex> lock_hdf5();

/// The text of an attribute, of fixed or variable length; empty if there is none.
[[nodiscard]] std::string text_attribute(hid_t object, const char* name);

template <class T>
[[nodiscard]] std::optional<T> number_attribute(hid_t object, const char* name, hid_t type) {
  const Hdf5Handle attribute(H5Aopen(object, name, H5P_DEFAULT));
  T value{};
  if (!attribute.valid() || H5Sget_simple_extent_npoints(Hdf5Handle(H5Aget_space(attribute))) != 1) return {};
  return H5Aread(attribute, type, &value) < 0 ? std::nullopt : std::optional(value);
}

/// The names in a group that are its own: links to other files are not followed.
[[nodiscard]] std::vector<std::string> child_names(hid_t group);

}  // namespace tidalbench::catalog
