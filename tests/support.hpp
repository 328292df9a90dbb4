// What the tests of every folder share.
#pragma once

#include <gtest/gtest.h>
#include <omp.h>

#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <sstream>

namespace tidalbench::tests {

/// A folder that is removed again.
class Scratch {
 public:
  Scratch() {
    std::string pattern = (std::filesystem::temp_directory_path() / "tidalbench-XXXXXX").string();
    path_ = mkdtemp(pattern.data());
  }
  Scratch(const Scratch&) = delete;
  Scratch& operator=(const Scratch&) = delete;
  ~Scratch() { std::filesystem::remove_all(path_); }

  [[nodiscard]] std::string operator/(const std::string& name) const { return (path_ / name).string(); }
  std::string write(const std::string& name, const std::string& content) const {
    std::ofstream(path_ / name, std::ios::binary) << content;
    return *this / name;
  }
  [[nodiscard]] std::string read(const std::string& name) const {
    return (std::ostringstream() << std::ifstream(path_ / name, std::ios::binary).rdbuf()).str();
  }
  [[nodiscard]] std::ptrdiff_t files() const { return std::distance(std::filesystem::directory_iterator(path_), {}); }

 private:
  std::filesystem::path path_;
};

/// A real file, in $TIDALBENCH_DATA or in shared/data beside the checkout.
inline std::string real_file(const std::string& name) {
  const char* folder = std::getenv("TIDALBENCH_DATA");
  return (folder != nullptr ? std::string(folder) : TIDALBENCH_ROOT "/../shared/data") + "/" + name;
}

#define SKIP_WITHOUT(name) \
  if (!std::filesystem::exists(tests::real_file(name))) GTEST_SKIP() << (name) << " is absent; set TIDALBENCH_DATA"

inline testing::AssertionResult has_text(const std::string& text, const std::string& part) {
  if (text.find(part) != std::string::npos) return testing::AssertionSuccess();
  return testing::AssertionFailure() << "'" << part << "' is not in: " << text;
}

/// The message of the Error that `action` throws.
template <class Error, class Action>
std::string message_of(Action action) {
  try {
    action();
  } catch (const Error& error) {
    return error.what();
  }
  return "(nothing was thrown)";
}

#define EXPECT_FAILS(Error, expression, part) \
  EXPECT_TRUE(tests::has_text(tests::message_of<Error>([&] { static_cast<void>(expression); }), part))
#define EXPECT_REFUSED(expression, part) EXPECT_FAILS(InputError, expression, part)

template <class Action>
auto with_threads(int threads, Action action) {
  const int before = omp_get_max_threads();
  omp_set_num_threads(threads);
  auto result = action();
  omp_set_num_threads(before);
  return result;
}

}  // namespace tidalbench::tests
