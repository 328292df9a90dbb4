// What the jobs of a study add up to.
#include "catalog/statistics.hpp"
#include "studies/folders/versions.hpp"
#include "studies/settings/detectors.hpp"
#include "studies/study/study.hpp"

namespace tidalbench::studies {
namespace {

/// The share recovered in bins of equal size, from (value, recovered) pairs. Equal values go into the same bin.
std::vector<std::pair<double, Estimate>> binned(std::vector<std::pair<double, bool>> streams) {
  constexpr std::size_t kMostBins = 6, kFewestInBin = 8;
  std::erase_if(streams, [](const auto& stream) { return std::isnan(stream.first); });
  std::ranges::sort(streams);
  const std::size_t count = std::clamp<std::size_t>(streams.size() / kFewestInBin, 1, kMostBins);
  std::vector<std::pair<double, Estimate>> bins;
  for (std::size_t bin = 1, first = 0, end = 0; end < streams.size(); ++bin, first = end) {
    std::size_t recovered = 0;
    while (end < streams.size() &&
           (end < bin * streams.size() / count || (end > first && streams[end].first == streams[end - 1].first)))
      recovered += streams[end++].second ? 1 : 0;
    if (end > first) bins.emplace_back(streams[(first + end) / 2].first, validate::proportion(recovered, end - first));
  }
  return bins;
}

void add_trends(ModeSummary& summary, std::span<const JobResult> jobs, std::span<const validate::Recovery> at_n) {
  constexpr std::size_t kWorstListed = 3;
  std::array<std::vector<std::pair<double, bool>>, 4> streams;
  for (std::size_t i = 0; i < jobs.size(); ++i) {
    if (!at_n[i].pure()) summary.worst.push_back(i);
    const std::optional<MockProperties>& p = jobs[i].properties;
    if (!p) continue;
    for (std::size_t k = 0; const double value : {static_cast<double>(p->stream_stars), p->progenitor.distance_kpc,
                                                  p->width_deg.value_or(NAN), std::abs(p->latitude_deg())})
      streams[k++].emplace_back(value, at_n[i].pure());
  }
  std::ranges::transform(streams, summary.trends.begin(), binned);
  std::ranges::stable_sort(summary.worst, {}, [&](std::size_t i) {
    return std::pair(at_n[i].found_of_selected(), -static_cast<double>(at_n[i].members));
  });
  summary.worst.resize(std::min(summary.worst.size(), kWorstListed));
}

ModeSummary mode_summary(const std::string& mode, const Settings& settings, std::span<const JobResult> jobs) {
  ModeSummary summary{mode, !needs_of(mode, settings).window, settings_under(mode, settings).detect.top};
  std::vector<validate::Recovery> recoveries, at_n;
  std::vector<double> seconds;
  for (const JobResult& job : jobs) {
    const ModeResult& result = job.modes.at(mode);
    recoveries.push_back(result.recovery);
    at_n.push_back(result.recovery.at_n(summary.top));
    seconds.push_back(result.seconds);
    if (!result.error.empty() && summary.failed++ == 0) summary.first_error = result.error;
    if (!result.error.empty()) continue;
    if (result.object) ++summary.objects[*result.object];
    summary.versions.insert(result.version.value_or(mode == "external" ? "unrecorded" : kFirstVersion));
    if (base_of(mode, settings) != "external") summary.sources.insert(result.source.value_or("unrecorded"));
  }
  const auto untested = [&](const JobResult& job) { return std::isnan(job.modes.at(mode).p_value); };
  if (!summary.blind && needs_of(mode, settings).p_value && std::ranges::none_of(jobs, untested)) {
    summary.claims = {settings_under(mode, settings).detect.max_p};
    for (std::size_t i = 0; i < jobs.size(); ++i) {
      if (!(jobs[i].modes.at(mode).p_value < summary.claims->p_value)) continue;
      ++summary.claims->claimed;
      summary.claims->recovered += at_n[i].pure() ? 1 : 0;
    }
  }
  for (const validate::Recovery& recovery : recoveries)
    summary.mean_purity += recovery.found_of_selected() / static_cast<double>(jobs.size());
  summary.rates = validate::tabulate(recoveries);
  summary.at_n = validate::tabulate(at_n);
  add_trends(summary, jobs, at_n);
  summary.mean_seconds = jobs.empty() ? 0 : catalog::mean(seconds);
  for (const std::size_t top : {10, 20, 50, 100, 150, 250, 350, 500, 750, 1000, 1500, 2000, 3000, 5000, 10000}) {
    for (std::size_t i = 0; i < jobs.size(); ++i) recoveries[i] = jobs[i].modes.at(mode).recovery.at(top);
    summary.curve.emplace_back(top, validate::tabulate(recoveries));
  }
  return summary;
}

/// A sort key that puts stronger claims first. The best score breaks ties, as among claims that state no p-value.
std::pair<double, double> claim_order(const ModeResult& claim) {
  const double score = claim.best_score.value_or(NAN);
  return {claim.p_value, std::isnan(score) ? INFINITY : -score};
}

FalseAlarms false_alarms(const std::string& mode, const Settings& settings, const PointResult& point) {
  const detector::DetectSettings detect = settings_under(mode, settings).detect;
  FalseAlarms found{mode, detect.max_p};
  std::vector<std::pair<double, double>> alarms, recovered;
  for (const JobResult& patch : point.empties) {
    const ModeResult& scan = patch.modes.at(found.mode);
    if (!scan.error.empty() && found.failed++ == 0) found.first_error = scan.error;
    if (!scan.error.empty()) continue;
    found.p_values.push_back(scan.p_value);
    if (scan.p_value < detect.max_p) alarms.push_back(claim_order(scan));
    for (const std::string& name : scan.named.value_or(std::vector<std::string>{})) ++found.named[name];
    if (scan.line_p_value) found.line_p_values.push_back(*scan.line_p_value);
    if (scan.p_value < detect.max_p && scan.object) ++found.objects[*scan.object];
  }
  found.alarms = alarms.size();
  if (std::ranges::count(settings.modes, mode) == 0 || found.p_values.empty()) return found;
  for (const JobResult& job : point.streams) {
    const ModeResult& scan = job.modes.at(found.mode);
    if (scan.recovery.at_n(detect.top).pure()) recovered.push_back(claim_order(scan));
  }
  std::ranges::sort(alarms);
  std::ranges::sort(recovered);
  for (std::size_t i = 0; i < alarms.size(); ++i) {
    const std::size_t stronger = std::ranges::lower_bound(recovered, alarms[i]) - recovered.begin();
    if (i == 0 || (alarms[i] != alarms[i - 1] && stronger > found.curve.back().recovered))
      found.curve.push_back({alarms[i].first, i, stronger});
  }
  found.curve.push_back({detect.max_p, alarms.size(), recovered.size()});
  return found;
}

/// Describes the first mode that has failed on every stream, or on every empty patch, at all points; or returns "".
std::string total_failure(std::span<const PointResult> points) {
  struct Record {
    std::size_t worked = 0, failed = 0;
    std::string first_error;
  };
  std::map<std::pair<bool, std::string>, Record> records;
  const auto add = [&](bool empty, const auto& summary, std::size_t worked) {
    Record& record = records[{empty, summary.mode}];
    record = {record.worked + worked, record.failed + summary.failed,
              record.failed > 0 ? record.first_error : summary.first_error};
  };
  for (const PointResult& point : points) {
    for (const ModeSummary& mode : point.modes) add(false, mode, mode.rates.streams - mode.failed);
    for (const FalseAlarms& empty : point.false_alarms) add(true, empty, empty.p_values.size());
  }
  for (const auto& [key, record] : records) {
    if (record.worked == 0 && record.failed > 0)
      return fmt::format("{} failed on every {} ({} tried); the first: {}", key.second,
                         key.first ? "empty patch" : "stream", record.failed, record.first_error);
  }
  return "";
}

}  // namespace

StudyResult summarize(JobPlan plan) {
  StudyResult study{std::move(plan.settings), std::move(plan.sweep)};
  study.points.resize(study.sweep.points.size());
  for (JobPlan::Task& task : plan.tasks) {
    for (JobResult& job : task.jobs) {
      ++study.jobs;
      const std::vector<std::string> wanted = wanted_modes(job.empty, study.sweep.points[job.point].settings);
      if (std::ranges::all_of(wanted, [&](const std::string& mode) { return job.modes.contains(mode); })) {
        (job.empty ? study.points[job.point].empties : study.points[job.point].streams).push_back(std::move(job));
      } else {
        ++study.missing;
      }
    }
  }
  const Json base_values = study.settings.values();
  for (std::size_t i = 0; PointResult & point : study.points) {
    const auto& [values, settings] = study.sweep.points[i++];
    study.leaky = study.leaky || settings.mock.imitation.exact_field_photometry;
    for (const auto& [key, value] : values.items()) {
      if (value != base_values.value(key, Json()) && key != "study.modes") point.departs[key] = value;
    }
    for (const std::string& mode : settings.modes) {
      point.modes.push_back(mode_summary(mode, settings, point.streams));
      study.window_from_truth = study.window_from_truth || !point.modes.back().blind;
    }
    for (const std::string& mode : point.empties.empty() ? std::vector<std::string>{} : wanted_modes(true, settings))
      point.false_alarms.push_back(false_alarms(mode, settings, point));
    for (const JobResult& job : point.streams) {
      study.provenance.versions.insert(job.version);
      study.provenance.hardware.insert(job.hardware);
      if (!job.trainer.empty()) study.provenance.trainers.insert(job.trainer);
    }
  }
  study.failure = total_failure(study.points);
  return study;
}

}  // namespace tidalbench::studies
