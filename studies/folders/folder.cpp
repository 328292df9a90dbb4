#include "studies/folders/folder.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <unistd.h>
#include <zlib.h>

#include <fstream>
#include <thread>

#include "base/atomic_file.hpp"
#include "base/input.hpp"
#include "studies/folders/versions.hpp"
#include "studies/settings/keys.hpp"

namespace tidalbench::studies {
namespace {

namespace fs = std::filesystem;

/// What a study or a survey writes, beside its config.toml and inputs.json.
constexpr std::array kResultNames{"results.csv",  "curves.csv",  "candidates.csv", "patches.csv",
                                  "summary.json", "report.html", "figures",        "jobs"};

Json read_json(const fs::path& file) {
  std::ifstream stream(file);
  if (!stream) throw InputError("{}: cannot open: {}", file.string(), std::generic_category().message(errno));
  Json content = Json::parse(stream);
  if (content.at("format_version") > kStudyFormatVersion)
    throw InputError("{}: needs a newer tidalbench", file.string());
  return content;
}

std::uint64_t add_to_sum(std::uint64_t sum, std::string_view bytes) {
  return crc32_z(sum, reinterpret_cast<const unsigned char*>(bytes.data()), bytes.size());
}

const std::string& hardware() {
  static const std::string kText = [] {
    std::ifstream info("/proc/cpuinfo");
    std::string line;
    while (std::getline(info, line) && !line.starts_with("model name")) continue;
    const std::size_t colon = line.find(": ");
    return fmt::format("{}, {} cores", colon == std::string::npos ? "unknown processor" : line.substr(colon + 2),
                       std::thread::hardware_concurrency());
  }();
  return kText;
}

}  // namespace

Claim::Claim(const fs::path& file, std::size_t byte, bool wait)
    : descriptor_(::open(file.c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0666)) {
  struct flock range {};
  range.l_type = F_WRLCK;
  range.l_start = static_cast<off_t>(byte);
  range.l_len = 1;
  while (fcntl(descriptor_, wait ? F_OFD_SETLKW : F_OFD_SETLK, &range) != 0) {
    if (errno == EINTR) continue;
    held_ = errno != EAGAIN && errno != EACCES;
    break;
  }
}

Claim::~Claim() {
  if (descriptor_ >= 0) close(descriptor_);
}

void Folder::check(const Settings& settings, const Json& inputs) const {
  std::error_code absent;
  if (path_.empty()) return;
  // Results first: another process may open the folder meanwhile, and writes its config.toml before any result.
  const auto* result = std::ranges::find_if(kResultNames, [&](const char* name) {
    return fs::is_directory(path_ / name, absent) ? !fs::is_empty(path_ / name, absent)
                                                  : fs::exists(path_ / name, absent);
  });
  if (!fs::exists(path_ / "config.toml", absent)) {
    if (result != kResultNames.end())
      throw InputError("{}: holds '{}', which is not of this run; choose another folder", path_.string(), *result);
    if (fs::exists(path_ / "inputs.json", absent)) static_cast<void>(this->inputs());  // throws for a foreign file
    return;
  }
  if (!fs::exists(path_ / "inputs.json")) {
    throw InputError("{}: has a config.toml that tidalbench did not write; choose another folder", path_.string());
  }
  if (is_survey() != inputs.contains("kind"))
    throw InputError("{}: holds a {}; choose another folder", path_.string(), is_survey() ? "survey" : "study");
  const Settings stored = this->settings();
  std::vector<Affects> fixed{Affects::kStars, Affects::kModes};
  if (!is_survey()) fixed.insert(fixed.end(), {Affects::kMock, Affects::kEmptyMock});
  Json before = this->inputs();
  const bool has_external = !stored.external.command.empty() || !stored.external.function.empty();
  if (is_survey() || (has_external && has_result_of("external"))) {
    fixed.push_back(Affects::kExternalMode);
  } else {
    for (const std::string& file : code_files(stored.external.command)) before.erase(checksum_key(file));
  }
  if (!settings.external.version.empty()) {
    for (const std::string& file : code_files(settings.external.command)) before.erase(checksum_key(file));
  }
  Json now = values_affecting(adopted(settings), fixed);
  now["sweep"] = settings.sweep;
  std::string changed = difference(stored.values(), now);
  if (changed.empty()) changed = difference(before, inputs);
  if (!changed.empty())
    throw InputError("{}: holds a {} with {}; choose another folder", path_.string(), is_survey() ? "survey" : "study",
                     changed);
}

void Folder::open(const Settings& settings, const Json& inputs) const {
  check(settings, inputs);
  make_folder(path_ / "jobs");
  const Claim lock = claim_tables();
  check(settings, inputs);  // another process may have come first
  const std::string config = adopted(settings).to_toml();
  write("inputs.json", json_text({{"format_version", kStudyFormatVersion}, {"inputs", inputs}}));
  write("config.toml", config);
}

Settings Folder::adopted(Settings settings) const {
  std::error_code absent;
  const bool opened =
      !path_.empty() && fs::exists(path_ / "inputs.json", absent) && fs::exists(path_ / "config.toml", absent);
  if (!settings.mock_version) settings.mock_version = opened ? this->settings().mock_version : kMockVersion;
  return settings;
}

bool Folder::has_result_of(const std::string& mode) const {
  const Json::json_pointer error("/modes/" + mode + "/error");
  return std::ranges::any_of(jobs(), [&](const std::string& job) { return load(job).value(error, "none").empty(); });
}

Settings Folder::settings() const {
  std::error_code absent;
  if (!fs::exists(path_ / "config.toml", absent))
    throw InputError("{}: is not a study's folder: it has no config.toml", path_.string());
  Settings stored;
  stored.load((path_ / "config.toml").string());
  stored.mock_version = stored.mock_version.value_or(1);                     // folders of version 1 do not record it
  if (is_survey()) stored.likely_only = stored.likely_only.value_or(false);  // as the first release selected
  return stored;
}

Json Folder::inputs() const {
  try {
    return read_json(path_ / "inputs.json").at("inputs");
  } catch (const Json::exception& error) {
    throw InputError("{}: is damaged ({})", (path_ / "inputs.json").string(), error.what());
  }
}

bool Folder::is_survey() const { return fs::exists(path_ / "inputs.json") && inputs().contains("kind"); }

bool is_figure_file(const fs::path& file) {
  return std::ranges::count(std::array<fs::path, 4>{".svg", ".pdf", ".csv", ".tex"}, file.extension()) > 0;
}

bool Folder::writes(const fs::path& file) const {
  std::error_code absent;
  const fs::path inside = fs::weakly_canonical(fs::absolute(file), absent)
                              .lexically_relative(fs::weakly_canonical(fs::absolute(path_), absent));
  if (inside.empty()) return false;
  if (*inside.begin() == "figures") return is_figure_file(inside);
  return inside == "config.toml" || inside == "inputs.json" ||
         std::ranges::count(kResultNames, inside.begin()->string()) > 0;
}

std::vector<std::string> Folder::jobs() const {
  std::vector<std::string> names;
  std::error_code absent;
  for (const fs::path& file :
       path_.empty() ? fs::directory_iterator() : fs::directory_iterator(path_ / "jobs", absent)) {
    if (file.extension() == ".json") names.push_back(file.stem());
  }
  return names;
}

Json Folder::load(const std::string& job) const {
  try {
    return has(job) ? read_json(file_of(job)) : Json();
  } catch (const Json::exception& error) {
    damaged(job, error);
  }
}

void Folder::damaged(const std::string& job, const std::exception& cause) const {
  throw InputError("{}: is damaged ({}); delete it to run that job again", file_of(job).string(), cause.what());
}

void Folder::store(const std::string& job, Json content) const {
  content.update({{"job", job},
                  {"format_version", kStudyFormatVersion},
                  {"version", TIDALBENCH_VERSION},
                  {"hardware", hardware()}});
  write_file(file_of(job), json_text(content, -1));
}

void Folder::write(const fs::path& name, std::string_view text) const {
  make_folder((path_ / name).parent_path());
  write_file(path_ / name, text);
}

void Folder::tidy() const {
  std::error_code ignored;
  for (const fs::path& folder : {path_, path_ / "jobs", path_ / "figures"}) {
    for (const fs::path& file : fs::directory_iterator(folder, ignored)) {
      if (is_abandoned(file)) fs::remove_all(file, ignored);
    }
  }
}

void Folder::discard(const std::vector<std::string>& jobs) const {
  std::error_code ignored;
  for (const std::string& job : jobs) fs::remove(file_of(job), ignored);
  if (!fs::remove(path_ / "jobs", ignored)) return;
  for (const char* name : {"config.toml", "inputs.json", ".lock", ""}) fs::remove(path_ / name, ignored);
}

std::string fingerprint(const fs::path& file) {
  ByteReader bytes(file);
  std::uint64_t sum = 0;
  for (std::string block; bytes.append_to(block, std::size_t{1} << 20U) > 0; block.clear())
    sum = add_to_sum(sum, block);
  return fmt::format("{:08x}", sum);
}

std::string checksum(std::string_view text) { return fmt::format("{:08x}", add_to_sum(0, text)); }

}  // namespace tidalbench::studies
