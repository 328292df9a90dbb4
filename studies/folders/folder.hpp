// The folder of a study or a survey: its settings, a file for each job that is done, and locks among processes.
#pragma once

#include "studies/settings/settings.hpp"

namespace tidalbench::studies {

/// A lock on one byte of a file, which the kernel releases however the process ends. On a file system without locks
/// every claim succeeds, and on some each machine has separate locks: work may then be done twice, with the same
/// result. So a claim may save work, and must never be what keeps a file safe.
class Claim {
 public:
  Claim(const std::filesystem::path& file, std::size_t byte, bool wait);
  Claim(const Claim&) = delete;
  Claim& operator=(const Claim&) = delete;
  ~Claim();

  [[nodiscard]] bool held() const { return held_; }

 private:
  int descriptor_;
  bool held_ = true;
};

class Folder {
 public:
  /// Does not touch the file system.
  explicit Folder(std::filesystem::path path) : path_(std::move(path)) {}

  /// Throws InputError, with the difference, if the folder holds results of other settings or `inputs`. What
  /// changes no result may differ: the name, the numbers of patches, the modes, the time-out and Slurm's settings.
  /// So may a study's named detectors, and a detector of the user's that has no result yet.
  void check(const Settings& settings, const Json& inputs) const;
  /// Makes the folder, checks it, and records the settings and the inputs.
  void open(const Settings& settings, const Json& inputs) const;
  /// The settings, with the folder's version of the mocks if they name none.
  [[nodiscard]] Settings adopted(Settings settings) const;
  /// What `open` recorded.
  [[nodiscard]] Settings settings() const;
  [[nodiscard]] Json inputs() const;
  [[nodiscard]] bool is_survey() const;
  /// Whether a study or a survey in this folder would write that file, by whatever path it is named.
  [[nodiscard]] bool writes(const std::filesystem::path& file) const;

  [[nodiscard]] bool has(const std::string& job) const { return std::filesystem::exists(file_of(job)); }
  /// The names of the stored jobs, in any order.
  [[nodiscard]] std::vector<std::string> jobs() const;
  /// Null for a job that is not stored.
  [[nodiscard]] Json load(const std::string& job) const;
  /// Writes a job's file, with the format version, the program's version and the hardware added.
  void store(const std::string& job, Json content) const;
  /// Throws the InputError for a job's file that cannot be read.
  [[noreturn]] void damaged(const std::string& job, const std::exception& cause) const;
  void write(const std::filesystem::path& name, std::string_view text) const;

  /// Lock one task, by its number, or the files that all tasks share.
  [[nodiscard]] Claim claim(std::size_t task, bool wait) const { return {path_ / ".lock", 1 + task, wait}; }
  [[nodiscard]] Claim claim_tables() const { return {path_ / ".lock", 0, true}; }
  /// Removes the temporary files of processes that were killed.
  void tidy() const;
  /// Removes what `open` made and these jobs, and the folder too if that leaves it empty.
  void discard(const std::vector<std::string>& jobs) const;

  [[nodiscard]] const std::filesystem::path& path() const { return path_; }

 private:
  [[nodiscard]] bool has_result_of(const std::string& mode) const;
  [[nodiscard]] std::filesystem::path file_of(const std::string& job) const { return path_ / "jobs" / (job + ".json"); }

  std::filesystem::path path_;
};

/// A checksum of a file's content, to notice that an input has changed.
[[nodiscard]] std::string fingerprint(const std::filesystem::path& file);
[[nodiscard]] std::string checksum(std::string_view text);

/// Whether the file has an extension that a report uses for its figures.
[[nodiscard]] bool is_figure_file(const std::filesystem::path& file);

}  // namespace tidalbench::studies
