#include "studies/folders/versions.hpp"

#include "studies/folders/folder.hpp"
#include "studies/settings/detectors.hpp"

namespace tidalbench::studies {
namespace {

std::string external_version(const ExternalSettings& external) {
  if (!external.version.empty()) return external.version;
  std::string sums = external.function;
  for (const std::string& file : code_files(external.command))
    sums += std::filesystem::is_regular_file(file) ? fingerprint(file) : "";
  return "code " + checksum(sums);
}

}  // namespace

std::string version_of(const std::string& mode, const Settings& settings) {
  const std::string base = base_of(mode, settings);
  std::string version;
  const std::set<std::string> parts = with_parts(std::array{base});
  for (const std::string& part : mode_names()) {
    if (!parts.contains(part)) continue;
    const std::string part_version = part == "external" ? external_version(settings_under(mode, settings).external)
                                                        : listed(part).make({})->version();
    if (part == base) version.insert(0, part_version);
    if (part != base && part_version != kFirstVersion) version += fmt::format(" with {} {}", part, part_version);
  }
  if (is_listed(mode)) return version;
  std::map<std::string, Json> table = settings.detectors.at(mode);  // sorted by key
  table.erase("timeout_s");
  table.erase("version");
  return fmt::format("{}, table {}", version, checksum(json_text(table, -1)));
}

}  // namespace tidalbench::studies
