// One description of a record serves to write it as JSON and to read it back.
#pragma once

#include <cmath>
#include <optional>

#include "studies/json.hpp"

namespace tidalbench::studies {

/// A record is described by a function `fields(Archive&, Record&)`, which names each of its fields to the archive.
class Archive {
 public:
  template <class T>
  [[nodiscard]] static Json write(const T& value) {
    Json json;
    Archive(json, false).transfer(const_cast<T&>(value));  // writing changes nothing
    return json;
  }
  /// Throws Json::exception for a field that is absent or of another type.
  template <class T>
  static void read(Json json, T& value) {
    Archive(json, true).transfer(value);
  }

  /// `in` gives the object or list under a name or an index. The call operator transfers fields, given as name, value,
  /// name, value and so on. NaN and an empty optional are stored as null.
  [[nodiscard]] Archive in(const auto& key) const { return {reading_ ? json_.at(key) : json_[key], reading_}; }
  void operator()(const auto& key, auto& value, auto&&... more) const {
    in(key).transfer(value);
    if constexpr (sizeof...(more) > 0) (*this)(more...);
  }
  /// A field that follows from the others, and is only written.
  void show(const std::string& key, const Json& value) const {
    if (!reading_) json_[key] = value;
  }
  /// Whether an optional part is present. When reading, the part is created if `key` has a value.
  template <class T>
  bool has(const char* key, std::optional<T>& part) const {
    if (reading_ && json_.contains(key) && !json_[key].is_null()) part.emplace();
    return part.has_value();
  }
  /// A field that is left out where it has no value.
  void maybe(const char* key, auto& value) const {
    if (has(key, value)) (*this)(key, *value);
  }
  [[nodiscard]] bool reading() const { return reading_; }
  [[nodiscard]] Json& json() const { return json_; }

 private:
  Archive(Json& json, bool reading) : json_(json), reading_(reading) {}

  template <class T>
  void transfer(T& value) {
    if constexpr (requires { fields(*this, value); }) {
      fields(*this, value);
    } else if constexpr (requires { value.has_value(); }) {
      if (reading_ && !json_.is_null()) value.emplace();
      if (value) transfer(*value);
    } else if constexpr (requires { value.begin()->first.c_str(); }) {
      for (auto item = json_.begin(); reading_ && item != json_.end(); ++item)
        value.insert(value.end(), {item.key(), {}});
      for (auto& [name, item] : value) (*this)(name, item);
    } else if constexpr (requires { value.emplace_back(); }) {
      if (!reading_) json_ = Json::array();
      if (reading_) value.resize(json_.get_ref<Json::array_t&>().size());
      for (std::size_t i = 0; i < value.size(); ++i) (*this)(i, value[i]);
    } else if (!reading_) {
      json_ = value;
    } else if constexpr (std::is_floating_point_v<T>) {
      value = json_.is_null() ? NAN : json_.get<T>();
    } else {
      json_.get_to(value);
    }
  }

  Json& json_;
  bool reading_;
};

}  // namespace tidalbench::studies
