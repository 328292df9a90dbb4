#include "studies/injection/job.hpp"

namespace tidalbench::studies {
namespace {

Json stored_form(const Outcome& outcome) {
  const validate::Recovery& r = outcome.recovery;
  Json calibration = Json::array();
  for (const validate::ScoreBin& bin : r.calibration)
    calibration.push_back({bin.stars, bin.members, bin.summed_scores});
  return {{"selected", r.selected},
          {"found", r.found},
          {"members", r.members},
          {"chance_purity", r.chance_purity},
          {"chance_nonzero", r.chance_nonzero},
          {"calibration", calibration},
          {"ranked", r.ranked},
          {"member_ranks", r.member_ranks},
          {"seconds", outcome.seconds},
          {"error", outcome.error},
          {"p_value", outcome.p_value},
          {"picture", outcome.picture}};
}

Outcome outcome_from(const Json& json, bool with_picture) {
  validate::Recovery r{json.at("selected"),      json.at("found"),          json.at("members"),
                       json.at("chance_purity"), json.at("chance_nonzero"), {},
                       json.at("ranked"),        json.at("member_ranks")};
  for (const Json& bin : json.at("calibration")) r.calibration.push_back({bin.at(0), bin.at(1), bin.at(2)});
  return {r, json.at("seconds"), json.at("error"), json.at("p_value"), with_picture ? json.at("picture") : Json()};
}

}  // namespace

std::string Job::name() const {
  return fmt::format("{}{:05}{}", empty ? "empty-" : "", stream, point == 0 ? "" : fmt::format("-point-{}", point));
}

void Job::load(const Folder& folder, bool with_pictures) {
  const Json json = folder.load(name());
  if (json.is_null()) return;
  try {
    properties = json.at("properties");
    for (const Json& value : properties) static_cast<void>(value.get<double>());
    for (const auto& [mode, outcome] : json.at("modes").items()) modes[mode] = outcome_from(outcome, with_pictures);
    trainer = json.at("trainer");
    version = json.at("version");
    hardware = json.at("hardware");
  } catch (const Json::exception& error) {
    folder.damaged(name(), error);
  }
}

void Job::store(const Folder& folder) const {
  Json json{{"stream", stream}, {"point", point}, {"trainer", trainer}, {"properties", properties}};
  for (const auto& [mode, outcome] : modes) json["modes"][mode] = stored_form(outcome);
  folder.store(name(), json);
}

std::vector<StudyMode> Job::wanted(const Settings& settings) const {
  return empty ? std::vector{StudyMode::kBlind} : settings.modes;
}

std::vector<StudyMode> Job::missing(const Settings& settings) const {
  std::vector<StudyMode> left = wanted(settings);
  std::erase_if(left, [&](StudyMode mode) {
    const auto stored = modes.find(name_of(mode));
    return stored != modes.end() && stored->second.error.empty();
  });
  return left;
}

}  // namespace tidalbench::studies
