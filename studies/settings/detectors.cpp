#include "studies/settings/detectors.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <omp.h>

#include "base/text.hpp"
#include "cwola/gpu.hpp"
#include "studies/settings/known.hpp"

namespace tidalbench::studies {
namespace {

/// What a detector's table calls a setting, or nothing for one that it cannot change.
std::string name_in_table(const Key& key) {
  constexpr std::string_view kExternal = "external.";
  if (key.name == "detect.mode") return "mode";
  if (key.name.starts_with(kExternal)) return key.name.substr(kExternal.size());
  return key.affects == Affects::kModes && key.name != "input.keep" ? key.name : "";
}

Key key_behind(Settings& settings, const std::string& name, const std::string& place) {
  std::vector<std::string> names;
  for (Key& key : plain_keys_of(settings)) {
    const std::string own = name_in_table(key);
    if (key.name == name && own.empty())
      throw InputError("{}: a detector cannot change {}, since all share their mocks and their run", place, name);
    if (own.empty()) continue;
    if (own == name || key.name == name) return std::move(key);
    names.push_back(own);
  }
  const auto same_end =
      std::ranges::find_if(names, [&](const std::string& known) { return known.ends_with("." + name); });
  throw InputError("{}: a detector has no key '{}'; did you mean {}?", place, excerpt(name),
                   same_end != names.end() ? *same_end : nearest_word(name, names));
}

void check_detector_name(const std::string& name, const std::string& place) {
  constexpr std::size_t kLongest = 40;
  const auto plain = [](unsigned char c) { return c < 128 && (std::isalnum(c) != 0 || c == '-' || c == '_'); };
  if (name.empty() || name.size() > kLongest || std::isalpha(static_cast<unsigned char>(name[0])) == 0 ||
      !std::ranges::all_of(name, plain))
    throw InputError("{}: the detector '{}': a name is a letter, and up to {} more letters, digits, - and _", place,
                     excerpt(name), kLongest - 1);
  if (is_listed(name)) throw InputError("{}: there is a mode {} already; give the detector another name", place, name);
}

cwola::Recipe usual_recipe(const Settings& settings) {
  return settings.detect.training.recipe_for(cwola::kUsualSamples);
}

const Json& table_of(const std::string& mode, const Settings& settings) {
  const auto found = settings.detectors.find(mode);
  if (found == settings.detectors.end()) throw InputError("there is no table [detectors.{}]", mode);
  return *found;
}

}  // namespace

Key detector_key(Settings& settings, const std::string& name, const std::string& place) {
  const std::size_t dot = std::min(name.find('.', kDetectorsPrefix.size()), name.size());
  const std::string detector = name.substr(kDetectorsPrefix.size(), dot - kDetectorsPrefix.size());
  if (dot == name.size())
    throw InputError("{}: {} must be a table, such as [detectors.NAME] with a mode or a command", place, excerpt(name));
  check_detector_name(detector, place);
  // It checks a value, and gives the one that a detector inherits.
  const auto trial = std::make_shared<Settings>(settings);
  trial->detectors = Json::object();
  const Key behind = key_behind(*trial, name.substr(dot + 1), place);
  const std::string own = name_in_table(behind);
  Json& all = settings.detectors;
  return {fmt::format("{}{}.{}", kDetectorsPrefix, detector, own),
          own == "mode" ? "the mode that it runs" : behind.description,
          [&all, trial, behind, detector, own](const Json& value) {
            behind.set(value);
            all[detector][own] = behind.get();
          },
          [&all, trial, behind, detector, own] {
            return all.contains(detector) ? all[detector].value(own, behind.get()) : behind.get();
          },
          behind.kind,
          Affects::kNamedDetector};
}

std::vector<std::string> modes_and_detectors(const Settings& settings) {
  std::vector<std::string> names = mode_names();
  for (const auto& [name, table] : settings.detectors.items()) names.push_back(name);
  return names;
}

std::string base_of(const std::string& mode, const Settings& settings) {
  return is_listed(mode) ? mode : table_of(mode, settings).value("mode", "external");
}

detector::Detector::Needs needs_of(const std::string& mode, const Settings& settings) {
  bool blind = settings.external.blind;
  if (!is_listed(mode)) {
    const Json& table = table_of(mode, settings);
    blind = table.value("blind", blind && table.contains("mode"));
  }
  return listed(base_of(mode, settings)).make({.blind = blind})->needs();
}

Settings settings_under(const std::string& mode, Settings settings) {
  if (is_listed(mode)) return settings;
  const Json table = table_of(mode, settings);
  if (!table.contains("mode")) settings.external = {};
  for (const auto& [name, value] : table.items()) {
    if (name != "mode") key_behind(settings, name, "").set(value);
  }
  derive_selection(settings);
  return settings;
}

ModeInputs inputs_for(const std::string& mode, const Settings& own, const std::filesystem::path& scratch) {
  if (!with_parts(std::array{base_of(mode, own)}).contains("external")) return {};
  const bool has_own = !is_listed(mode) && !table_of(mode, own).contains("mode");
  const std::string owner = has_own || own.functions.contains(mode) ? mode : "external";
  if (own.functions.contains(owner)) return {nullptr, own.functions.at(owner), own.external.blind};
  if (!own.external.command.empty()) return {nullptr, command_search(own.external, scratch), own.external.blind};
  if (!own.external.function.empty())
    throw InputError("the mode {} is the Python function {}, so only Python can run it", mode,
                     excerpt(own.external.function));
  throw InputError("the mode {} needs {}.command", mode, has_own ? "detectors." + owner : owner);
}

bool trains(const std::string& mode, const Settings& settings) {
  return std::ranges::any_of(with_parts(std::array{base_of(mode, settings)}),
                             [](const std::string& part) { return needs_of(part).trainer; });
}

std::unique_ptr<cwola::Trainer> trainer_for(std::span<const std::string> modes, const Settings& settings,
                                            const Notes& notes) {
  if (std::ranges::none_of(modes, [&](const std::string& mode) { return trains(mode, settings); }))
    return cwola::make_trainer({.backend = cwola::Backend::kCpu});
  return cwola::make_trainer(settings.trainer, usual_recipe(settings), notes);
}

int streams_at_once(const cwola::Trainer& trainer, const Settings& settings) {
  return settings.trainer.streams.value_or(trainer.streams_at_once(omp_get_max_threads()));
}

bool may_use_gpu(const std::string& mode, const Settings& settings) {
  const Settings own = settings_under(mode, settings);
  const auto users_own = [](const std::string& part) { return part == "external" || listed(part).added; };
  return std::ranges::any_of(with_parts(std::array{base_of(mode, own)}), users_own) ||
         (trains(mode, own) && cwola::would_use_gpu(own.trainer, usual_recipe(own)));
}

bool asks_for_torch(const Settings& settings) {
  const auto asks = [](const Settings& own) {
    return own.trainer.backend == cwola::Backend::kTorch ||
           (own.trainer.device == cwola::Device::kCuda &&
            (!cwola::has_kernel() || cwola::gpu_backend(own.trainer, usual_recipe(own)) == cwola::GpuBackend::kTorch));
  };
  for (const auto& [name, table] : settings.detectors.items()) {
    if (asks(settings_under(name, settings))) return true;
  }
  return asks(settings);
}

void check_detectors(const Settings& settings) {
  for (const auto& [mode, table] : settings.detectors.items()) {
    const bool users = table.contains("command") || table.contains("function");
    try {
      if (!users && !table.contains("mode")) throw InputError("it needs a mode or a command");
      if (users && base_of(mode, settings) != "external") throw InputError("it has both a mode and a command");
      if (const bool blind = !needs_of(mode, settings).window; table.value("blind", blind) != blind)
        throw InputError("the mode {} {} a window, whatever blind says", base_of(mode, settings),
                         blind ? "takes no" : "needs");
      const Settings own = settings_under(mode, settings);
      check_widths(own.detect);
      check_features(std::array{base_of(mode, settings)}, own.detect);
    } catch (const InputError& error) {
      throw InputError("the detector {}: {}", mode, error.what());
    }
  }
}

}  // namespace tidalbench::studies
