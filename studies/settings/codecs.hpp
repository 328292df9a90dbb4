// How a setting is read from its value and written back, and the table that keys are added to.
#pragma once

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <cmath>

#include "studies/settings/keys.hpp"

namespace tidalbench::studies {

// A codec has read(value), which throws InputError saying what the value must be, and write(setting).

struct Number {
  double low, high;

  [[nodiscard]] double read(const Json& value) const {
    if (value.is_number() && value.get<double>() >= low && value.get<double>() <= high) return value.get<double>();
    throw InputError("it must be a number from {:g} to {:g}", low, high);
  }
  [[nodiscard]] static Json write(double number) { return number; }
};

template <class T>
struct Whole {
  std::int64_t low, high;

  [[nodiscard]] T read(const Json& value) const {
    // 1e6 is a fine way to write a count.
    const bool round =
        value.is_number_float() && std::abs(value.get<double>()) < 1e15 && std::fmod(value.get<double>(), 1) == 0;
    if ((value.is_number_integer() || round) && value >= low && value <= high) return value.get<T>();
    throw InputError("it must be a whole number from {} to {}", low, high);
  }
  [[nodiscard]] static Json write(T number) { return number; }
};

struct Flag {
  [[nodiscard]] static bool read(const Json& value) {
    if (!value.is_boolean()) throw InputError("it must be true or false");
    return value.get<bool>();
  }
  [[nodiscard]] static Json write(bool flag) { return flag; }
};

struct Text {
  [[nodiscard]] static std::string read(const Json& value) {
    const auto control = [](char c) { return (c >= 0 && c < ' ') || c == '\x7f'; };
    if (!value.is_string() || std::ranges::any_of(value.get<std::string>(), control))
      throw InputError("it must be one line of text");
    return value.get<std::string>();
  }
  [[nodiscard]] static Json write(const std::string& text) { return text; }
};

/// An enumeration, by the names of its values in their order.
template <class Enum>
struct Choice {
  std::vector<std::string> names;

  [[nodiscard]] Enum read(const Json& value) const {
    for (std::size_t i = 0; i < names.size(); ++i) {
      if (value == names[i]) return static_cast<Enum>(i);
    }
    throw InputError("it must be one of {}", fmt::join(names, ", "));
  }
  [[nodiscard]] Json write(Enum choice) const { return names[static_cast<std::size_t>(choice)]; }
};

/// A single value stands for a list of one.
template <class Item>
struct List {
  Item item;
  std::size_t fewest = 0;

  [[nodiscard]] auto read(const Json& value) const {
    std::vector<decltype(item.read(value))> items;
    for (const Json& entry : value.is_array() ? value : Json::array({value})) items.push_back(item.read(entry));
    if (items.size() < fewest) throw InputError("it must not be empty");
    return items;
  }
  [[nodiscard]] Json write(const auto& items) const {
    Json list = Json::array();
    for (const auto& entry : items) list.push_back(item.write(entry));
    return list;
  }
};

/// The word "auto" stands for no value.
template <class Inner>
struct OrAuto {
  Inner inner;

  [[nodiscard]] auto read(const Json& value) const -> std::optional<decltype(inner.read(value))> {
    if (value == "auto") return std::nullopt;
    try {
      return inner.read(value);
    } catch (const InputError& error) {
      throw InputError("{}, or auto", error.what());
    }
  }
  [[nodiscard]] Json write(const auto& setting) const { return setting ? inner.write(*setting) : Json("auto"); }
};

/// A record that is written as a list of numbers.
template <class T>
struct Numbers {
  struct Part {
    std::string name;
    Number limits;
    double& (*in)(T&);
  };
  std::vector<Part> parts;

  [[nodiscard]] T read(const Json& value) const {
    std::vector<std::string> names;
    names.reserve(parts.size());
    for (const Part& part : parts) names.push_back(part.name);
    if (!value.is_array() || value.size() != parts.size()) {
      throw InputError("it must be {} numbers: {}", parts.size(), fmt::join(names, ", "));
    }
    T record{};
    for (std::size_t i = 0; i < parts.size(); ++i) {
      try {
        parts[i].in(record) = parts[i].limits.read(value[i]);
      } catch (const InputError&) {
        throw InputError("{} must be a number from {:g} to {:g}", names[i], parts[i].limits.low, parts[i].limits.high);
      }
    }
    return record;
  }
  [[nodiscard]] Json write(T record) const {  // NOLINT(performance-unnecessary-value-param): `in` takes no const
    Json list = Json::array();
    for (const Part& part : parts) list.push_back(part.in(record));
    return list;
  }
};

template <class Item>
List(Item, std::size_t) -> List<Item>;
template <class Inner>
OrAuto(Inner) -> OrAuto<Inner>;

using Count = Whole<std::size_t>;
using Integer = Whole<int>;

/// One number, or [low, high].
struct Span {
  Number limits;

  [[nodiscard]] mock::Range read(const Json& value) const {
    if (!value.is_array()) return {limits.read(value), limits.read(value)};
    if (value.size() != 2 || limits.read(value[0]) > limits.read(value[1]))
      throw InputError("it must be a number, or [low, high]");
    return {value[0], value[1]};
  }
  [[nodiscard]] static Json write(mock::Range range) {
    return range.low == range.high ? Json(range.low) : Json::array({range.low, range.high});
  }
};

struct KeyTable {
  std::vector<Key> keys;
  Affects affects = Affects::kRun;

  /// Sets what the keys affect that are added after this call.
  KeyTable& affecting(Affects what) {
    affects = what;
    return *this;
  }

  template <class T, class Codec>
  void operator()(const char* name, T& setting, const Codec& codec, const std::string& description,
                  Key::Kind kind = Key::Kind::kValue) {
    keys.push_back({name, description, [&setting, codec](const Json& value) { setting = codec.read(value); },
                    [&setting, codec] { return codec.write(setting); }, kind, affects});
  }
};

/// The keys that decide a mock's stars.
void add_mock_keys(KeyTable& add, Settings& settings);

}  // namespace tidalbench::studies
