#include "studies/settings/known.hpp"

#include "base/text.hpp"
#include "catalog/io/remembered.hpp"

namespace tidalbench::studies {
namespace {

std::vector<std::filesystem::path>& package_folders() {
  static std::vector<std::filesystem::path> folders;
  return folders;
}

/// The folder of galstreams' tracks, looked for where pip and conda install packages, or "". No Python is run.
std::string installed_galstreams() {
  namespace fs = std::filesystem;
  const auto listed_in = [](const char* variable) {
    const char* value = std::getenv(variable);  // NOLINT(concurrency-mt-unsafe): nothing here sets one
    const std::vector<std::string_view> words = split_words(value == nullptr ? "" : value, ":");
    return std::vector<fs::path>(words.begin(), words.end());
  };
  std::vector<fs::path> folders = package_folders();
  std::ranges::copy(listed_in("PYTHONPATH"), std::back_inserter(folders));
  std::vector<fs::path> prefixes = listed_in("VIRTUAL_ENV");
  std::ranges::copy(listed_in("CONDA_PREFIX"), std::back_inserter(prefixes));
  for (const fs::path& home : listed_in("HOME")) prefixes.push_back(home / ".local");
  for (const fs::path& programs : listed_in("PATH")) prefixes.push_back(programs.parent_path());
  std::error_code absent;
  for (const fs::path& prefix : prefixes) {
    for (const fs::path& version : fs::directory_iterator(prefix / "lib", absent)) {
      if (version.filename().string().starts_with("python3"))
        folders.insert(folders.end(), {version / "site-packages", version / "dist-packages"});
    }
  }
  const auto found = std::ranges::find_if(
      folders, [&](const fs::path& folder) { return fs::is_directory(folder / "galstreams" / "tracks", absent); });
  return found == folders.end() ? "" : (*found / "galstreams" / "tracks").string();
}

}  // namespace

KnownLists known_lists(const Settings& settings, const Notes& notes) {
  KnownLists lists;
  if (const std::string& path = settings.known.table; !path.empty()) {
    lists = *catalog::remembered("known.table", path, "", notes, [&](const Notes& read_notes) {
      KnownLists read;
      for (const std::string& file : catalog::tables_at(path)) {
        std::vector<galaxy::KnownStream> streams = galaxy::read_streams(file, ignore_notes);
        if (streams.empty())
          std::ranges::move(galaxy::read_objects(file, read_notes), std::back_inserter(read.objects));
        std::ranges::move(streams, std::back_inserter(read.streams));
      }
      return read;
    });
  }
  if (!settings.known.objects.empty())
    std::ranges::copy(*galaxy::objects_at(settings.known.objects, notes), std::back_inserter(lists.objects));
  lists.user_objects = lists.objects.size();
  std::ranges::copy(galaxy::builtin_objects(), std::back_inserter(lists.objects));
  std::ranges::copy(galaxy::builtin_streams(), std::back_inserter(lists.streams));
  return lists;
}

std::shared_ptr<const std::vector<galaxy::KnownStream>> galstreams_tracks(const Settings& settings,
                                                                          const Notes& notes) {
  using Streams = std::vector<galaxy::KnownStream>;
  const std::string& setting = settings.known.galstreams;
  const std::string folder = setting == "auto" ? installed_galstreams() : setting;
  if (folder.empty() || folder == "none") return std::make_shared<Streams>();
  try {
    const std::map<std::filesystem::path, double> files = galaxy::galstreams_files(folder);
    if (files.empty()) throw InputError("{}: is no folder of galstreams: it holds no file track.*.ecsv", folder);
    return catalog::remembered(
        "known.galstreams", files.begin()->first.parent_path(), "", notes, [&](const Notes& read_notes) {
          Streams all;
          for (const auto& [file, width_deg] : files) {
            for (galaxy::KnownStream& stream : galaxy::read_streams(file, ignore_notes)) {
              for (galaxy::KnownStream::Point& point : stream.points)
                point.width_deg = width_deg > 0 ? width_deg : point.width_deg;
              all.push_back(std::move(stream));
            }
          }
          read_notes(
              fmt::format("detections are also named from the {} tracks of galstreams in {}", all.size(), folder));
          return all;
        });
  } catch (const InputError& error) {
    if (setting != "auto") throw;
    notes(fmt::format("the installed galstreams is not used: {}", error.what()));
    return std::make_shared<Streams>();
  }
}

void check_known(const Settings& settings, const Notes& notes) {
  static_cast<void>(known_lists(settings, notes));
  if (settings.known.galstreams != "auto") static_cast<void>(galstreams_tracks(settings, ignore_notes));
}

void look_for_galstreams_in(std::vector<std::filesystem::path> folders) { package_folders() = std::move(folders); }

void derive_selection(Settings& settings) {
  detector::DetectSettings& detect = settings.detect;
  detect.likely_only = settings.likely_only.value_or(detect.likely_only);
  if (settings.known.mask.empty()) return;
  detect.masked.clear();
  const std::vector<galaxy::KnownObject> objects = known_lists(settings, ignore_notes).objects;
  const auto mask = [&](const galaxy::KnownObject& object) {
    detect.masked.push_back({{object.place.sky.ra, object.place.sky.dec}, object.extent_deg()});
  };
  for (const std::string& name : settings.known.mask) {
    try {
      if (name == "all") std::ranges::for_each(objects, mask);
      if (name != "all" && name != "none") mask(galaxy::object_named(name, objects));
    } catch (const InputError& error) {
      throw InputError("known.mask: {}", error.what());
    }
  }
}

Settings for_users_stars(Settings settings) {
  const bool fixed_length = settings.top_given || settings.detect.top != Settings().detect.top ||
                            (settings.min_score_given && settings.detect.min_score == 0);
  settings.likely_only = settings.likely_only.value_or(!fixed_length);
  derive_selection(settings);
  return settings;
}

}  // namespace tidalbench::studies
