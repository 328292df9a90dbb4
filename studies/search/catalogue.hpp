// The star files of a survey: what they cover, and the stars of each patch. Where patches share files, each file is
// read once, when it is first needed, into a sorted copy in the survey's folder.
#pragma once

#include <mutex>
#include <set>

#include "catalog/io/sorted_copy.hpp"
#include "studies/folders/tasks.hpp"
#include "studies/search/layout.hpp"

namespace tidalbench::studies {

class Catalogue {
 public:
  /// Of the files of `sources`, none of which is a folder. `centers` are those of the patches, where a table gives
  /// them.
  Catalogue(const SurveySources& sources, std::span<const SurveyPatch> centers, const Settings& settings,
            const Folder& survey, Notes notes);

  /// The entry of inputs.json that stands for the files, of the kind that `stored` has if it has any. Files may move,
  /// so they count by content: all of it, or samples of a large catalogue. One that is named by its pixels is not
  /// opened for this, and counts by those.
  [[nodiscard]] Json record(const Json& stored) const;
  /// What `record` leaves out of a patch's files: the sizes of those that are named by their pixels.
  [[nodiscard]] std::optional<std::string> sizes_for(const SurveyPatch& patch) const;

  /// Patches over all that the files cover. It sorts those whose names do not tell.
  [[nodiscard]] std::vector<catalog::SkyPosition> tiles(const cwola::Progress& progress);
  /// Call it once the patches are known, and before `stars_of`.
  void serve(std::span<const SurveyPatch> patches);
  /// Any thread may ask.
  [[nodiscard]] catalog::StarFile stars_of(const SurveyPatch& patch, const cwola::Progress& progress);

  void remove_copies() const;

 private:
  struct File {
    std::filesystem::path path;
    std::optional<catalog::PixelRange> named;
    /// Of its sorted copy, once that has been looked at.
    std::optional<std::vector<std::size_t>> pixels;
    std::filesystem::path copy;
  };

  [[nodiscard]] std::vector<std::size_t> files_of(const SurveyPatch& patch) const;
  /// The pixels of the copies' order that the range touches, but those too near to the plane.
  [[nodiscard]] std::vector<std::size_t> pixels_in(catalog::PixelRange range) const;
  void sort(const std::vector<std::size_t>& files, int at_once, const cwola::Progress& progress);
  void note_once(const std::string& note);

  std::vector<File> files_;
  std::map<std::filesystem::path, std::size_t> places_;
  catalog::ReadOptions options_;
  catalog::Sorting sorting_;
  double radius_deg_;
  bool sorts_ = false;
  Folder copies_;
  Notes notes_;
  std::set<std::string> said_;
  std::mutex mutex_;
};

}  // namespace tidalbench::studies
