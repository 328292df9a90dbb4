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
  /// None of the files of `sources` may be a folder. `centers` has the patches, if a table gives them.
  Catalogue(const SurveySources& sources, std::span<const SurveyPatch> centers, const Settings& settings,
            const Folder& survey, Notes notes);

  /// The files' checksum for inputs.json, of the same kind as any in `stored`. Files may move, so it covers their
  /// content: all of it, or samples of a large catalogue. When sampling, a file that is named by its HEALPix pixels is
  /// not opened, and its pixel range stands for it.
  [[nodiscard]] Json record(const Json& stored) const;
  /// A checksum of the sizes of a patch's files that are named by their pixels, which `record` leaves out.
  [[nodiscard]] std::optional<std::string> sizes_for(const SurveyPatch& patch) const;

  /// The centres of tiles over all the sky that the files cover. Sorts any file whose name gives no pixel range.
  [[nodiscard]] std::vector<catalog::SkyPosition> tiles(const cwola::Progress& progress);
  /// Decides whether sorted copies are needed. Call it once the patches are known, and before `stars_of`.
  void plan_reads(std::span<const SurveyPatch> patches);
  /// Thread-safe.
  [[nodiscard]] catalog::StarFile stars_of(const SurveyPatch& patch, const cwola::Progress& progress);

  void remove_copies() const;

 private:
  struct File {
    std::filesystem::path path;
    std::optional<catalog::PixelRange> named_pixels;
    /// The pixels that the file's sorted copy holds, once the copy has been opened.
    std::optional<std::vector<std::size_t>> pixels;
    std::filesystem::path copy;
  };

  [[nodiscard]] std::vector<std::size_t> files_of(const SurveyPatch& patch) const;
  /// The pixels, at the copies' HEALPix order, that the range touches, except those too near to the Galactic plane.
  [[nodiscard]] std::vector<std::size_t> pixels_in(catalog::PixelRange range) const;
  void sort(const std::vector<std::size_t>& files, int at_once, const cwola::Progress& progress);
  void note_once(const std::string& note);

  std::vector<File> files_;
  std::map<std::filesystem::path, std::size_t> file_index_;
  catalog::ReadOptions options_;
  catalog::Sorting sorting_;
  double radius_deg_;
  bool sorts_ = false;
  Folder copies_;
  Notes notes_;
  std::set<std::string> noted_;
  std::mutex mutex_;
};

}  // namespace tidalbench::studies
