// Errors in a user's input, and warnings.
#pragma once

#include <fmt/format.h>

#include <functional>
#include <stdexcept>
#include <string>
#include <utility>

namespace tidalbench {

/// A file, a setting or an argument is wrong. The message is one line: the file, the place and the cause.
class InputError : public std::runtime_error {
 public:
  template <class... Args>
  explicit InputError(fmt::format_string<Args...> format, Args&&... args)
      : std::runtime_error(fmt::format(format, std::forward<Args>(args)...)) {}
};

/// Receives remarks that a user should see but that stop nothing, such as a count of dropped rows.
using Notes = std::function<void(const std::string&)>;

inline void ignore_notes(const std::string& /*note*/) {}
/// Wraps `notes` so that each distinct remark is passed on once, and from one thread at a time.
[[nodiscard]] Notes each_once(Notes notes);

}  // namespace tidalbench
