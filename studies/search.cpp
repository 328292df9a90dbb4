#include "studies/search.hpp"

#include "detector/detect.hpp"
#include "detector/scan.hpp"
#include "studies/report/stars.hpp"
#include "studies/report/table.hpp"
#include "studies/run/progress.hpp"
#include "validate/members.hpp"
#include "validate/new_members.hpp"
#include "validate/recovery.hpp"

namespace tidalbench::studies {
namespace {

Json track_json(const detector::Track& track) {
  Json json{{"shape", track.compact() ? "clump" : "line"},
            {"mu_phi", track.mu_phi},
            {"mu_lambda", track.mu_lambda},
            {"width_deg", track.width_deg},
            {"length_deg", track.length_deg},
            {"expected_members", track.members},
            {"track", Json::array()}};
  for (const detector::TrackPoint& point : track.points) {
    json["track"].push_back({{"phi", point.in_patch.phi},
                             {"lambda", point.in_patch.lambda},
                             {"mu_phi", point.in_patch.mu_phi},
                             {"mu_lambda", point.in_patch.mu_lambda},
                             {"ra", point.icrs.ra},
                             {"dec", point.icrs.dec},
                             {"pmra", point.icrs.pmra},
                             {"pmdec", point.icrs.pmdec},
                             {"width_deg", point.width_deg},
                             {"members", point.members}});
  }
  return json;
}

/// Gathers the selections of a search.
class Selections {
 public:
  Selections(const catalog::StarFile& stars, const detector::Prepared& prepared) : stars_(stars), prepared_(prepared) {}

  /// Returns its track and its recovery, where it has them.
  Json add(const detector::Pass& pass) {
    for (const catalog::Row place : pass.selected) {
      rows_.push_back(pass.ranking.rows[place]);
      scores_.push_back(pass.ranking.scores[place]);
      numbers_.push_back(static_cast<double>(pictures_.size()));
    }
    pictures_.push_back(picture_of(prepared_, pass.selected_rows(), stars_.truth ? &*stars_.truth : nullptr, 2000));
    passes_.push_back(pass);
    Json json{{"selected", pass.selected.size()}};
    if (pass.track) json.update(track_json(*pass.track));
    if (!stars_.truth) return json;
    const validate::Recovery recovery = validate::measure(prepared_, pass, *stars_.truth);
    json.update({{"members", recovery.members}, {"found", recovery.found}, {"chance_purity", recovery.chance_purity}});
    put_estimate(json, "purity", recovery.purity());
    put_estimate(json, "completeness", recovery.completeness());
    return json;
  }

  [[nodiscard]] Search finish(const Json& summary, bool numbered) const {
    catalog::StarFile candidates{
        catalog::take(stars_.patch, rows_), {}, stars_.has_ids, stars_.settings, stars_.seed, {{"score", scores_}}};
    if (stars_.truth) candidates.truth = catalog::Truth{catalog::take(stars_.truth->member, rows_)};
    if (numbered) candidates.extra.emplace_back("detection", numbers_);
    if (stars_.truth) {
      const catalog::Column distances = validate::member_distances(prepared_, rows_, *stars_.truth);
      candidates.extra.insert(candidates.extra.end(),
                              {{"member_distance", distances}, {"new_member", validate::new_members(distances)}});
    }
    return {summary, std::move(candidates), pictures_, passes_};
  }

 private:
  const catalog::StarFile& stars_;
  const detector::Prepared& prepared_;
  catalog::Rows rows_;
  catalog::Column scores_, numbers_;
  std::vector<Json> pictures_;
  std::vector<detector::Pass> passes_;
};

}  // namespace

detector::Window members_window(const catalog::Patch& patch, const catalog::Truth& truth, const Settings& settings) {
  detector::Window window = validate::window_from_truth(patch, truth, settings.axis);
  window.sigma = settings.window_sigma.value_or(window.sigma);
  window.center += settings.window_offset * window.sigma;
  return window;
}

Search detect_stream(const catalog::StarFile& stars, const std::optional<detector::Window>& given,
                     const Settings& settings, const Listener& listener) {
  const detector::Prepared prepared(stars.patch, settings.detect, settings.axis, listener.notes);
  if (!given && !stars.truth) throw InputError("a window from truth needs a member column, or a member list");
  const detector::Window window = given ? *given : members_window(stars.patch, *stars.truth, settings);
  if (!(window.sigma > 0)) throw InputError("the window has a sigma of {}; it must be positive", window.sigma);
  const std::unique_ptr<cwola::Trainer> trainer = cwola::make_trainer(settings.trainer);
  const Stopwatch clock;
  const detector::Pass pass = detector::detect(prepared, window, settings.detect,
                                               {*trainer, settings.training_key(), listener.progress}, listener.notes);
  if (pass.ranking.rows.size() <= settings.detect.top) {
    listener.notes(fmt::format("too few stars to choose from: all {} that were ranked are in the top {}",
                               pass.ranking.rows.size(), settings.detect.top));
  }
  Json summary{{"mode", settings.values()["detect.mode"]},
               {"trainer", trainer->name()},
               {"stars", stars.patch.size()},
               {"window",
                {{"center", window.center},
                 {"sigma", window.sigma},
                 {"axis", detector::name_of(window.axis)},
                 {"sr", pass.widths.sr},
                 {"sb", pass.widths.sb},
                 {"from_truth", !given}}},
               {"ranked", pass.ranking.rows.size()},
               {"loss", pass.loss},
               {"seconds", clock.seconds()}};
  Selections selections(stars, prepared);
  summary.update(selections.add(pass));
  return selections.finish(summary, false);
}

Search scan_patch(const catalog::StarFile& stars, const Settings& settings, const Notes& notes) {
  const detector::Prepared prepared(stars.patch, settings.detect, settings.axis, notes);
  const detector::Scan found = detector::scan(prepared, settings.detect, settings.training_key());
  Json summary{{"stars", stars.patch.size()},
               {"p_value", found.p_value},
               {"max_p", settings.detect.max_p},
               {"detections", Json::array()}};
  Selections selections(stars, prepared);
  for (const detector::Detection& detection : found.detections) {
    Json json{{"p_value", std::pow(10.0, detection.log10_p)}, {"log10_p", detection.log10_p}};
    json.update(selections.add(detection.pass));
    for (const detector::MotionHistogram& histogram : detection.histograms)
      json["histograms"].push_back(
          {{"kept", histogram.kept}, {"mu_phi", histogram.mu_phi}, {"mu_lambda", histogram.mu_lambda}});
    summary["detections"].push_back(json);
  }
  return selections.finish(summary, true);
}

}  // namespace tidalbench::studies
