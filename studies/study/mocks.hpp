// The mocks that settings stand for: in a model field, or in the user's real patches.
#pragma once

#include "mock/mock.hpp"
#include "studies/results/results.hpp"

namespace tidalbench::studies {

/// Throws InputError, before any work, for settings with which no mock should be begun.
void check_mock(const Settings& settings, bool with_background, const Notes& notes);
[[nodiscard]] MockProperties properties_of(const mock::Mock& mock, const mock::MockSettings& settings);
/// The known object that most of these stars belong to, if there is one.
[[nodiscard]] std::optional<std::string> object_among(std::span<const catalog::Row> rows, const mock::Mock& mock);
/// The mock as a table, with the column `background_id` if it has a background, and `known_object` if it has objects.
[[nodiscard]] catalog::StarFile star_file_of(mock::Mock mock);

/// Empty patches are numbered from 2³², so that no stream has the same field.
[[nodiscard]] inline std::uint64_t patch_number(std::size_t stream, bool empty) {
  return stream + (empty ? std::uint64_t{1} << 32U : 0);
}
[[nodiscard]] double streaks_of(std::size_t stream, bool empty, const Settings& settings);

/// The files of `field.background`, if any. One file is held in memory; those of a folder are read as they are needed.
class Backgrounds {
 public:
  /// Reads each file once, so that a fault shows before any work.
  Backgrounds(const Settings& settings, const Notes& notes);

  [[nodiscard]] const std::vector<std::string>& files() const { return files_; }
  /// Streams take the files in turn, and so do empty patches. Without a background these are empty and null.
  [[nodiscard]] std::string name_for(std::size_t stream) const;
  [[nodiscard]] std::shared_ptr<const catalog::Patch> stars_for(std::size_t stream) const;

 private:
  /// All stars of the file, or those in the patch if the settings give it a centre.
  [[nodiscard]] catalog::Patch read(const std::filesystem::path& file, const Notes& notes) const;

  std::vector<std::string> files_, cuts_;
  mock::PatchSettings patch_;
  std::shared_ptr<const catalog::Patch> cached_;
};

/// The table of positions in a file, with the `ebv` and the `transits` that a stream's mock has at each. If the
/// settings have no dust, `ebv` comes from the built-in model.
[[nodiscard]] catalog::StarFile sky_at(const std::filesystem::path& file, const std::string& table,
                                       const Settings& settings, std::size_t stream, const Notes& notes);
/// A stream of the study, or an `empty` patch. The empty patch of a background is a null made from its stars.
[[nodiscard]] mock::Mock mock_for(std::size_t stream, bool empty, const Settings& settings,
                                  const catalog::Patch* background);

}  // namespace tidalbench::studies
