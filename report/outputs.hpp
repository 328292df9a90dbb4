// What is checked of a file before the work that will write it, so that nothing can be lost.
#pragma once

#include <filesystem>
#include <span>

namespace tidalbench::report {

/// Absolute, and without links.
[[nodiscard]] std::filesystem::path resolved(const std::filesystem::path& path);

/// Throws InputError if `output` cannot be written, or would replace an input or the results of a study or a survey.
void check_file(const std::filesystem::path& output, std::span<const std::filesystem::path> inputs);
/// The same for a page and its figures, which must not replace the command's `output` either.
void check_report(const std::filesystem::path& page, std::span<const std::filesystem::path> inputs,
                  const std::filesystem::path& output = {});

}  // namespace tidalbench::report
