// Files that appear whole or not at all.
#pragma once

#include <cstdio>
#include <filesystem>
#include <span>
#include <string>
#include <string_view>

namespace tidalbench {

/// A file that is written under a temporary name beside its target. Without `commit` it is removed again.
class AtomicFile {
 public:
  /// Throws InputError where the target cannot be created, so constructing an AtomicFile early checks an output path.
  explicit AtomicFile(std::filesystem::path target);
  AtomicFile(const AtomicFile&) = delete;
  AtomicFile& operator=(const AtomicFile&) = delete;
  ~AtomicFile();

  void write(std::string_view bytes);
  /// Flushes to the disk and renames. Throws std::system_error, for instance when the disk is full.
  void commit();

 private:
  [[noreturn]] void fail() const;

  std::filesystem::path target_;
  std::filesystem::path temporary_;
  std::FILE* file_ = nullptr;
};

/// A new name for a temporary file or folder. The name identifies the machine and the process that made it.
[[nodiscard]] std::string temporary_name();

/// Whether `path` is a `temporary_name` whose process has ended, or is from another machine and unchanged for a week.
/// File locks cannot decide this, since some file systems grant the same lock on every machine at once.
[[nodiscard]] bool is_abandoned(const std::filesystem::path& path);

/// Throws InputError if `output` is one of the `inputs`, by whatever path or link.
void refuse_to_replace(std::span<const std::filesystem::path> inputs, const std::filesystem::path& output);

/// Creates the folder and its parents, unless they exist.
void make_folder(const std::filesystem::path& path);

void write_file(const std::filesystem::path& path, std::string_view bytes);

}  // namespace tidalbench
