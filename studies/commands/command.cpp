#include "studies/commands/command.hpp"

#include <cmath>

#include "catalog/text.hpp"

namespace tidalbench::studies {

std::vector<std::string> Arguments::all(const std::string& name) const {
  const auto found = given_.find(name);
  return found == given_.end() ? std::vector<std::string>{} : found->second;
}

std::vector<std::pair<std::string, std::string>> Arguments::pairs(const std::string& name) const {
  std::vector<std::pair<std::string, std::string>> sides;
  for (const std::string& given : all(name)) {
    const std::size_t equals = given.find('=');
    if (equals == std::string::npos) throw InputError("{}: '{}' has no '='", name, catalog::excerpt(given));
    sides.emplace_back(catalog::trim(given.substr(0, equals)), catalog::trim(given.substr(equals + 1)));
  }
  return sides;
}

std::vector<double> Arguments::numbers(const std::string& name, std::size_t count, double limit) const {
  const std::string given = text(name);
  std::vector<double> values;
  for (const std::string_view word : catalog::split_words(given, ",")) {
    values.push_back(catalog::parse_number(catalog::trim(word)).value_or(NAN));
  }
  if (values.size() == count && std::ranges::all_of(values, [&](double value) { return std::abs(value) <= limit; }))
    return values;
  throw InputError("{} is '{}'; it must be {}, within ±{:g}", name, catalog::excerpt(given),
                   std::ranges::find(options_, name, &Option::name)->value, limit);
}

Notes Arguments::notes() const {
  if (quiet()) return ignore_notes;
  return [](const std::string& note) { fmt::print(stderr, "note: {}\n", note); };
}

Settings Arguments::settings() const {
  Settings settings;
  for (const char* source : {"SETTINGS", "--config"}) {
    if (has(source)) settings.load(text(source));
  }
  for (const Option& option : options_) {
    if (!option.key.empty() && has(option.name)) settings.set_text(option.key, text(option.name), option.name);
  }
  for (const auto& [key, value] : pairs("--set")) settings.set_text(key, value, "--set");
  settings.finish();
  return settings;
}

catalog::ReadOptions Arguments::read_options(const Settings& settings) const {
  catalog::ReadOptions options{.table = text("--table"), .center = settings.mock.patch.center, .notes = notes()};
  for (const auto& [ours, theirs] : pairs("--column")) options.columns[ours] = theirs;
  if (has("--radius")) options.radius_deg = settings.mock.patch.radius_deg;
  return options;
}

std::vector<Option> with_shared(std::vector<Option> own, std::initializer_list<std::string_view> shared) {
  using enum Option::Use;
  const std::vector<Option> known{
      {"--config", "PRESET|FILE.toml", "Settings to start from"},
      {"--set", "KEY=VALUE", "Change a setting; 'tidalbench settings' lists them", "", kRepeated},
      {"--seed", "N", "Decides every random draw (1000)", "study.seed"},
      {"--center", "RA,DEC", "Centre of the patch, in degrees", "patch.center"},
      {"--radius", "DEG", "Radius of the patch", "patch.radius_deg"},
      {"--background", "FILE", "Inject into this star table, in place of a mock field", "field.background"},
      {"--table", "NAME", "The table to read, of a file with several"},
      {"--column", "OURS=THEIRS", "The file's name for one of our columns", "", kRepeated},
      {"--members", "FILE", "Known members, to measure purity and completeness"},
      {"--top", "N", "How many stars to select (250)", "detect.top"},
      {"--cuts", "none|fiducial", "The paper's cuts, after training (none)", "detect.cuts"},
      {"--min-score", "P", "Select no star below this score or membership probability (0)", "detect.min_score"},
      {"--profile", "fast|paper", "Training recipe (fast)", "training.profile"},
      {"--classifier", "network|trees", "What is trained (network)", "training.classifier"},
      {"--backend", "auto|cpu|torch", "The fused CPU trainer, or libtorch (auto)", "training.backend"},
      {"--device", "auto|cpu|cuda", "Where to train (auto: CUDA if it is there)", "training.device"},
  };
  for (const std::string_view name : shared) own.push_back(*std::ranges::find(known, name, &Option::name));
  return own;
}

}  // namespace tidalbench::studies
