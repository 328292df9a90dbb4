// Runs another program, from a list of arguments and with no shell, and keeps the time.
#pragma once

#include <chrono>
#include <functional>
#include <string>
#include <vector>

namespace tidalbench::studies {

class Stopwatch {
 public:
  [[nodiscard]] double seconds() const {
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count();
  }

 private:
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
};

/// Text as one word of a shell's command line.
[[nodiscard]] std::string shell_word(std::string_view text);

/// Returns the end of the program's standard output and error. Throws InputError, with the last line of that output, if
/// the program cannot start, fails or times out. `tick` is called a few times a second, and may throw to stop the
/// program. Any processes that the program started are killed with it.
std::string run_process(
    const std::vector<std::string>& arguments, double timeout_s, const std::function<void()>& tick = [] {});

}  // namespace tidalbench::studies
