#include "studies/injection/compare.hpp"

#include "studies/injection/plan.hpp"
#include "studies/report/table.hpp"
#include "validate/comparison.hpp"

namespace tidalbench::studies {
namespace {

using validate::Estimate;
using validate::Verdict;

constexpr std::array kVerdictNames{"holds", "undecided", "regression"};

/// The jobs of the same patches.
using JobPairs = std::vector<std::pair<const Job*, const Job*>>;

JobPairs paired(const std::vector<Job>& before, const std::vector<Job>& after) {
  JobPairs pairs;
  for (const Job& job : before) {
    const auto other = std::ranges::lower_bound(after, job.stream, {}, &Job::stream);
    if (other != after.end() && other->stream == job.stream) pairs.emplace_back(&job, &*other);
  }
  return pairs;
}

/// One mode of one point, before and after.
struct Contest {
  Json point;
  std::string before, after;
  JobPairs streams, empties;
  double max_p_before, max_p_after;
};

/// The settings cannot tell that the code of the mocks has changed, but the streams can. Another processor changes
/// the last digits.
std::string mock_difference(const JobPairs& pairs) {
  for (const auto& [before, after] : pairs) {
    for (const char* name : {"center_ra", "center_dec", "distance_kpc", "pmra", "pmdec", "mass_msun", "stream_stars",
                             "field_stars", "mean_g_mag", "mean_pmra"}) {
      if (!before->properties.contains(name) || !after->properties.contains(name)) continue;
      const double was = before->properties[name];
      const double is = after->properties[name];
      if (std::abs(was - is) > 1e-5 * (1 + std::abs(was)))
        return fmt::format("stream {} has {} = {:.7g}, not {:.7g}", before->stream, name, was, is);
    }
  }
  return "";
}

std::map<std::string, std::string> modes_to_pair(const Settings& before, const Settings& after,
                                                 const CompareOptions& options) {
  const auto has = [](const Settings& settings, const std::string& name) {
    return std::ranges::any_of(settings.modes, [&](StudyMode mode) { return name_of(mode) == name; });
  };
  std::map<std::string, std::string> modes = options.modes;
  if (modes.empty() && before.modes.size() == 1 && after.modes.size() == 1)
    return {{name_of(before.modes[0]), name_of(after.modes[0])}};
  for (const StudyMode mode : options.modes.empty() ? before.modes : std::vector<StudyMode>{})
    modes[name_of(mode)] = name_of(mode);
  std::erase_if(modes, [&](const auto& pair) { return !has(before, pair.first) || !has(after, pair.second); });
  return modes;
}

std::vector<Contest> contests_of(const Results& before, const Results& after, const CompareOptions& options,
                                 const std::string& place) {
  std::vector<Contest> contests;
  for (std::size_t i = 0; i < before.points.size(); ++i) {
    const SweepPoint& was = before.sweep.points[i];
    const auto is = std::ranges::find(after.sweep.points, was.values, &SweepPoint::values);
    if (is == after.sweep.points.end()) continue;
    const Results::Point& other = after.points[is - after.sweep.points.begin()];
    const JobPairs streams = paired(before.points[i].streams, other.streams);
    const JobPairs empties = paired(before.points[i].empties, other.empties);
    // Files are judged by the stars that came of them, wherever they lie.
    Json mocks = was.settings.mock_values();
    for (const char* key : {"field.background", "isochrone.file"}) {
      const auto names_file = [&](const Json& values) { return !values.value(key, "").empty(); };
      if (names_file(mocks) && names_file(is->settings.mock_values())) mocks.erase(key);
    }
    if (!empties.empty() && was.settings.empty_patch_streaks != is->settings.empty_patch_streaks)
      throw InputError("{}: the mocks differ, in study.empty_patch_streaks", place);
    std::string changed = difference(mocks, is->settings.mock_values());
    if (changed.empty()) changed = mock_difference(streams);
    if (!changed.empty())
      throw InputError("{}: the mocks differ, so their streams cannot be paired: the first study has {}", place,
                       changed);
    for (const auto& [from, to] : modes_to_pair(was.settings, is->settings, options)) {
      const bool blind = from == name_of(StudyMode::kBlind) && to == from;
      contests.push_back({was.values, from, to, streams, blind ? empties : JobPairs{}, was.settings.detect.max_p,
                          is->settings.detect.max_p});
    }
  }
  if (contests.empty())
    throw InputError("{}: they have no mode in common at any common point of their sweeps; --pair A=B pairs two modes",
                     place);
  for (const auto& [from, to] : options.modes) {
    if (std::ranges::count(contests, from, &Contest::before) == 0)
      throw InputError("{}: they lack the modes of --pair {}={}", place, from, to);
  }
  return contests;
}

class Judge {
 public:
  Judge(const Contest& contest, const CompareOptions& options, std::size_t tests)
      : contest_(contest), options_(options), tests_(tests) {}

  /// The worst so far.
  Verdict verdict = Verdict::kHolds;

  Json fraction(double (validate::Recovery::*figure)() const) {
    std::vector<double> changes;
    double sum = 0;
    for (const auto& [before, after] : contest_.streams) {
      const double was = (before->modes.at(contest_.before).recovery.*figure)();
      changes.push_back((after->modes.at(contest_.after).recovery.*figure)() - was);
      sum += was;
    }
    const Estimate change = validate::mean_change(changes, tests_);
    verdict = std::max(verdict, judge(change, changes.size(), options_.tolerance));
    return entry(sum / std::max(1.0, static_cast<double>(changes.size())), change);
  }

  Json time() {
    std::vector<double> logs;
    for (const auto& [before, after] : contest_.streams) {
      const Outcome& was = before->modes.at(contest_.before);
      const Outcome& is = after->modes.at(contest_.after);
      if (was.error.empty() && is.error.empty()) logs.push_back(std::log((is.seconds + 1e-6) / (was.seconds + 1e-6)));
    }
    const Estimate ratio = validate::mean_change(logs, tests_);
    if (options_.time_tolerance)
      verdict = std::max(verdict, validate::judge({-ratio.value, -ratio.high, -ratio.low}, logs.size(),
                                                  std::log(*options_.time_tolerance)));
    return {{"ratio", std::exp(ratio.value)},
            {"ratio_interval", {std::exp(ratio.low), std::exp(std::min(ratio.high, 9.0))}}};
  }

  Json false_alarms() {
    std::array<std::array<std::size_t, 2>, 2> counts{};
    for (const auto& [before, after] : contest_.empties) {
      ++counts[before->modes.at(contest_.before).p_value < contest_.max_p_before ? 1 : 0]
              [after->modes.at(contest_.after).p_value < contest_.max_p_after ? 1 : 0];
    }
    const std::size_t gained = counts[0][1];
    const std::size_t lost = counts[1][0];
    const Estimate change = validate::rate_change(gained, lost, contest_.empties.size());
    // McNemar's exact test: of the patches that changed, clearly more than half gained an alarm.
    if (change.value > options_.tolerance && validate::proportion(gained, gained + lost).low > 0.5)
      verdict = Verdict::kRegression;
    return entry(validate::share(lost + counts[1][1], contest_.empties.size()), change);
  }

 private:
  static Json entry(double baseline, const Estimate& change) {
    return {{"baseline", baseline},
            {"candidate", baseline + change.value},
            {"change", change.value},
            {"change_interval", {std::max(change.low, -1.0), std::min(change.high, 1.0)}}};
  }

  const Contest& contest_;
  const CompareOptions& options_;
  std::size_t tests_;
};

/// Adds every stream's two purities, and those that fell by more than the tolerance, worst first.
void list_streams(const Contest& contest, double tolerance, Json& json) {
  json["purities"] = json["worse"] = Json::array();
  std::multimap<double, Json> worse;
  for (const auto& [before, after] : contest.streams) {
    const Outcome& now = after->modes.at(contest.after);
    const double was = before->modes.at(contest.before).recovery.found_of_selected();
    const double is = now.recovery.found_of_selected();
    json["purities"].push_back({was, is});
    if (is < was - tolerance)
      worse.emplace(is - was,
                    Json{{"stream", before->stream}, {"baseline", was}, {"candidate", is}, {"error", now.error}});
  }
  for (const auto& [change, stream] : worse) json["worse"].push_back(stream);
}

}  // namespace

Json compare_studies(const std::filesystem::path& baseline, const std::filesystem::path& candidate,
                     const CompareOptions& options) {
  if (!(options.tolerance >= 0)) throw InputError("the tolerance is {}; it must not be negative", options.tolerance);
  if (!(options.time_tolerance.value_or(1) >= 1))
    throw InputError("the time tolerance is a ratio, and must be at least 1");
  const Results before = load_results(Folder(baseline));
  const Results after = load_results(Folder(candidate));
  const std::vector<Contest> contests =
      contests_of(before, after, options, fmt::format("{} and {}", baseline.string(), candidate.string()));
  Json comparisons = Json::array();
  Verdict worst = Verdict::kHolds;
  for (const Contest& contest : contests) {
    Judge judge(contest, options, contests.size() * (options.time_tolerance ? 3 : 2));
    Json json{{"settings", contest.point},
              {"mode", contest.before},
              {"candidate_mode", contest.after},
              {"streams", contest.streams.size()},
              {"purity", judge.fraction(&validate::Recovery::found_of_selected)},
              {"completeness", judge.fraction(&validate::Recovery::found_of_members)},
              {"time", judge.time()}};
    if (!contest.empties.empty()) json["false_alarms"] = judge.false_alarms();
    json["verdict"] = kVerdictNames[static_cast<std::size_t>(judge.verdict)];
    list_streams(contest, options.tolerance, json);
    comparisons.push_back(json);
    worst = std::max(worst, judge.verdict);
  }
  return {{"baseline", baseline.string()},
          {"candidate", candidate.string()},
          {"tolerance", options.tolerance},
          {"verdict", kVerdictNames[static_cast<std::size_t>(worst)]},
          {"regression", worst == Verdict::kRegression},
          {"missing", before.missing + after.missing},
          {"changed", difference(before.settings.values(), after.settings.values())},
          {"comparisons", comparisons}};
}

}  // namespace tidalbench::studies
