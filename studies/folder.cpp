#include "studies/folder.hpp"

#include "catalog/io/atomic_file.hpp"
#include "catalog/io/input.hpp"
#include "studies/config/toml.hpp"

namespace tidalbench::validate {
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(ScoreBin, stars, members, summed_scores)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE_WITH_DEFAULT(Recovery, selected, found, members, chance_purity, chance_nonzero,
                                                calibration)
}  // namespace tidalbench::validate

namespace tidalbench::studies {
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE_WITH_DEFAULT(Outcome, recovery, seconds, error, p_value)

namespace {

std::string job_name(std::size_t stream, bool empty) {
  return fmt::format("jobs/{}{:05}.json", empty ? "empty-" : "", stream);
}

void make_folder(const std::filesystem::path& path) {
  std::error_code error;
  std::filesystem::create_directories(path, error);
  if (error) throw InputError("{}: cannot make the folder: {}", path.string(), error.message());
}

}  // namespace

StudyFolder::StudyFolder(std::filesystem::path path, const Settings& settings)
    : path_(std::move(path)), config_(settings.to_toml()) {
  // A folder that cannot be written is refused now, and not after the first stream.
  const bool was_there = std::filesystem::exists(path_);
  make_folder(path_);
  static_cast<void>(catalog::AtomicFile(path_ / "config.toml"));
  if (!was_there) std::filesystem::remove(path_);
  if (!std::filesystem::exists(path_ / "config.toml")) return;
  Settings stored;
  stored.load((path_ / "config.toml").string());
  const Json before = stored.values();
  const Json now = settings.values();
  for (const auto& [key, value] : now.items()) {
    if (value == before[key] || key == "study.name" || key == "study.streams" || key == "study.modes" ||
        key == "study.empty_patches" || key == "detect.mode")
      continue;
    throw InputError("{}: holds a study with {} = {}, not {}; choose another folder", path_.string(), key,
                     toml_value(before[key]), toml_value(value));
  }
}

StreamResult StudyFolder::load(std::size_t stream, bool empty) const {
  const std::filesystem::path file = path_ / job_name(stream, empty);
  if (!std::filesystem::exists(file)) return {stream, empty};
  try {
    const Json job = Json::parse(catalog::read_text(file));
    if (job.at("format_version") > kStudyFormatVersion) throw InputError("{}: needs a newer tidalbench", file.string());
    return {stream, empty, job.at("properties"), nlohmann::json(job.at("modes")).get<std::map<std::string, Outcome>>()};
  } catch (const Json::exception& error) {
    throw InputError("{}: is damaged ({}); delete it to run that stream again", file.string(), error.what());
  }
}

void StudyFolder::store(const StreamResult& result) const {
  make_folder(path_ / "jobs");
  write(job_name(result.stream, result.empty), json_text({{"format_version", kStudyFormatVersion},
                                                          {"stream", result.stream},
                                                          {"properties", result.properties},
                                                          {"modes", Json(nlohmann::json(result.modes))}}));
}

void StudyFolder::write(const std::filesystem::path& name, std::string_view text) const {
  if (!std::filesystem::exists(path_ / "config.toml")) catalog::write_file(path_ / "config.toml", config_);
  catalog::write_file(path_ / name, text);
}

}  // namespace tidalbench::studies
