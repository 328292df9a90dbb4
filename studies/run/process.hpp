// Runs another program, from a list of arguments and with no shell.
#pragma once

#include <functional>
#include <string>
#include <vector>

namespace tidalbench::studies {

/// Returns the end of what it printed, on standard output and error together. Throws InputError, with its last line,
/// if it cannot start, fails or takes too long. `tick` is called a few times a second, and may throw to stop it.
/// Whatever the program started is killed with it.
std::string run_process(
    const std::vector<std::string>& arguments, double timeout_s, const std::function<void()>& tick = [] {});

}  // namespace tidalbench::studies
