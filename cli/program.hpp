// The program as a function, so that a user's program with further modes (studies/modes.hpp) has every command.
#pragma once

#include <string>
#include <vector>

namespace tidalbench::cli {

/// Runs the command line that follows the program's name. A failure is one line on standard error. Returns the exit
/// status.
[[nodiscard]] int run(std::vector<std::string> words);

}  // namespace tidalbench::cli
