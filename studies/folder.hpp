// A study's folder: its settings, and a file for each stream that is done.
#pragma once

#include "studies/stream.hpp"

namespace tidalbench::studies {

class StudyFolder {
 public:
  /// Writes nothing yet. Throws InputError, with the difference, if the folder holds a study of other settings.
  /// The name, the numbers of patches and the modes may differ: they change no result.
  StudyFolder(std::filesystem::path path, const Settings& settings);

  /// What is stored of a stream, which may be nothing or only some modes.
  [[nodiscard]] StreamResult load(std::size_t stream, bool empty) const;
  void store(const StreamResult& result) const;
  /// Writes a file of the folder, after config.toml if that is not there yet.
  void write(const std::filesystem::path& name, std::string_view text) const;

 private:
  std::filesystem::path path_;
  std::string config_;
};

}  // namespace tidalbench::studies
