#include "studies/results/json.hpp"

#include <fmt/ranges.h>

#include "studies/results/columns.hpp"

namespace tidalbench::studies {
namespace {

void put_estimate(Json& json, const std::string& name, const Estimate& estimate) {
  json[name] = estimate.value;
  json[name + "_interval"] = {estimate.low, estimate.high};
}

Json json_of(const Counts& counts) {
  Json json{{"selected", counts.selected}};
  if (!counts.found) return json;
  json.update({{"found", *counts.found}, {"members_after_cuts", counts.members}});
  put_estimate(json, "purity", counts.purity());
  put_estimate(json, "completeness", counts.completeness());
  return json;
}

Json json_of(const ModeSummary& mode) {
  const validate::RecoveryRates& rates = mode.rates;
  Json json{{"streams", rates.streams}, {"failed", mode.failed}};
  for (const auto& [name, count] : {std::pair{"nonzero", rates.nonzero},
                                    {"high_purity", rates.high_purity},
                                    {"recovered", mode.at_n.high_purity}}) {
    put_estimate(json, name, mode.streams(count));
    json[name] = count;
  }
  json.update({{"chance_nonzero", rates.chance_nonzero},
               {"chance_purity", rates.chance_purity},
               {"mean_seconds", mode.mean_seconds},
               {"mean_purity", mode.mean_purity}});
  if (const auto& claims = mode.claims)
    json.update(
        {{"max_p", claims->p_value}, {"claimed", claims->claimed}, {"claimed_and_recovered", claims->recovered}});
  put_estimate(json, "median_purity", rates.median_purity);
  put_estimate(json, "median_completeness", rates.median_completeness);
  put_estimate(json, "median_purity_at_n", mode.at_n.median_purity);
  json.update({{"blind", mode.blind}, {"versions", mode.versions}, {"sources", mode.sources}});
  if (!mode.objects.empty()) json["objects"] = mode.objects;
  if (mode.failed > 0) json["first_error"] = mode.first_error;
  if (mode.at_n.members_for_half) json["members_for_half_recovered"] = *mode.at_n.members_for_half;
  if (rates.members_for_half) json["members_for_half"] = *rates.members_for_half;
  for (const validate::ScoreBin& bin : rates.calibration) {
    if (bin.stars == 0) continue;
    const auto stars = static_cast<double>(bin.stars);
    json["calibration"].push_back({{"stars", bin.stars},
                                   {"probability", bin.summed_scores / stars},
                                   {"members", static_cast<double>(bin.members) / stars}});
  }
  return json;
}

Json json_of(const FalseAlarms& false_alarms) {
  Json json{{"patches", false_alarms.p_values.size()},
            {"failed", false_alarms.failed},
            {"max_p", false_alarms.max_p},
            {"alarms", false_alarms.alarms},
            {"p_values", false_alarms.p_values}};
  put_estimate(json, "rate", false_alarms.rate());
  if (!false_alarms.objects.empty()) json["objects"] = false_alarms.objects;
  json.update({{"named", false_alarms.named}, {"line_p_values", false_alarms.line_p_values}});
  if (false_alarms.failed > 0) json["first_error"] = false_alarms.first_error;
  for (const auto& [p_value, alarms, recovered] : false_alarms.curve)
    json["curve"].push_back({{"p_value", p_value},
                             {"rate", validate::share(alarms, false_alarms.p_values.size())},
                             {"recovered", recovered}});
  return json;
}

Json json_of(const ModeComparison::Change& figure) {
  Json json{{"baseline", figure.baseline}, {"candidate", figure.baseline + figure.change.value}};
  put_estimate(json, "change", figure.change);
  return json;
}

Json json_of(const ModeComparison& comparison) {
  Json json{{"settings", comparison.settings},
            {"mode", comparison.mode},
            {"candidate_mode", comparison.candidate_mode},
            {"streams", comparison.streams.size()},
            {"purity", json_of(comparison.purity)},
            {"completeness", json_of(comparison.completeness)},
            {"purity_at_n", json_of(comparison.purity_at_n)},
            {"recovered", {{"baseline", comparison.recovered[0]}, {"candidate", comparison.recovered[1]}}},
            {"versions", {{"baseline", comparison.versions[0]}, {"candidate", comparison.versions[1]}}},
            {"failures",
             {{"baseline", comparison.old_failures},
              {"new", comparison.new_failures},
              {"first_error", comparison.first_error}}}};
  put_estimate(json["time"], "ratio", comparison.time_ratio);
  if (comparison.false_alarms) {
    json["false_alarms"] = json_of(*comparison.false_alarms);
    json["false_alarms"].update({{"patches", comparison.empty_patches}, {"p_value", comparison.false_alarms_p}});
  }
  for (const auto& [figure, judgement] : comparison.checks) {
    json["checks"][figure]["verdict"] = name_of(judgement.verdict);
    if (judgement.pairs_needed) json["checks"][figure]["needed"] = *judgement.pairs_needed;
  }
  json.update({{"verdict", name_of(comparison.verdict)},
               {"worse", Archive::write(comparison.worse)},
               {"purities", Json::array()}});
  for (const ModeComparison::Purities& stream : comparison.streams)
    json["purities"].push_back({stream.baseline, stream.candidate});
  return json;
}

Json widths_json(const std::vector<validate::Gaussian>& parts) {
  return {{"core_deg", parts[0].sigma}, {"cocoon_deg", parts[1].sigma}, {"cocoon_fraction", parts[1].weight}};
}

void window_fields(Archive a, UsedWindow& used) {
  a("center", used.window.center, "sigma", used.window.sigma);
  std::string axis(name_of(used.window.axis));
  a("axis", axis);
  if (a.reading() && axis == "mu_phi") used.window.axis = detector::Axis::kMuPhi;
}

void state_fields(const Archive& a, catalog::Heliocentric& state) {
  a("ra", state.sky.ra, "dec", state.sky.dec, "distance_kpc", state.distance_kpc, "pmra", state.sky.pmra, "pmdec",
    state.sky.pmdec, "radial_velocity_kms", state.radial_velocity_kms);
}

/// A detection's name, frame and orbit. Files of the first release have none of these.
void identity_fields(Archive& a, detector::Track& track, std::optional<std::string>& known) {
  const catalog::SkyFrame frame = frame_of(track);
  const auto pair_of = [](catalog::SkyPosition place) { return Json{place.ra, place.dec}; };
  a.show("known", nullptr);
  a.maybe("known", known);
  a.show("frame", {{"pole", pair_of(frame.pole())}, {"origin", pair_of(frame.origin())}});
  if (a.reading() ? a.json().contains("reach_deg") : track.reach_deg > 0) a("reach_deg", track.reach_deg);
  for (const char* key : {"distance_kpc", "distance_error_kpc", "orbit"}) a.show(key, nullptr);
  if (!a.has("orbit", track.orbit)) return;
  detector::FittedOrbit& orbit = *track.orbit;
  a.show("distance_kpc", orbit.state.distance_kpc);
  a.show("distance_error_kpc", orbit.error.distance_kpc);
  state_fields(a.in("orbit"), orbit.state);
  state_fields(a.in("orbit").in("errors"), orbit.error);
  a.in("orbit")("dispersion_kms", orbit.dispersion_kms, "feh", orbit.feh, "age_gyr", orbit.age_gyr);
}

void selection_fields(Archive& a, Selection& s) {
  a("selected", s.selected);
  if (a.has("track", s.track)) {
    a.show("shape", s.track->compact() ? "clump" : "line");
    a.show("pmra", mean_motion(*s.track).x());
    a.show("pmdec", mean_motion(*s.track).y());
    a("mu_phi", s.track->mu_phi, "mu_lambda", s.track->mu_lambda, "width_deg", s.track->width_deg, "length_deg",
      s.track->length_deg, "expected_members", s.track->members, "track", s.track->points);
    identity_fields(a, *s.track, s.known);
  }
  if (!a.has("found", s.recovery)) return;
  s.recovery->selected = s.selected;
  a("members", s.recovery->members, "found", s.recovery->found, "chance_purity", s.recovery->chance_purity);
  put_estimate(a.json(), "purity", s.recovery->purity());
  put_estimate(a.json(), "completeness", s.recovery->completeness());
}

}  // namespace

void fields(Archive& a, catalog::SkyPosition& place) { a(0, place.ra, 1, place.dec); }

void fields(Archive& a, Layer& layer) { a("count", layer.count, "values", layer.values); }

void fields(Archive& a, detector::TrackPoint& p) {
  a("phi", p.in_patch.phi, "lambda", p.in_patch.lambda, "mu_phi", p.in_patch.mu_phi, "mu_lambda", p.in_patch.mu_lambda,
    "ra", p.icrs.ra, "dec", p.icrs.dec, "pmra", p.icrs.pmra, "pmdec", p.icrs.pmdec, "width_deg", p.width_deg, "members",
    p.members);
  if (a.reading() ? a.json().contains("distance_kpc") : !std::isnan(p.distance_kpc))
    a("distance_kpc", p.distance_kpc, "distance_error_kpc", p.distance_error_kpc, "radial_velocity_kms",
      p.radial_velocity_kms, "radial_velocity_error_kms", p.radial_velocity_error_kms);
}

void fields(Archive& a, detector::MotionHistogram& histogram) {
  a("kept", histogram.kept, "mu_phi", histogram.mu_phi, "mu_lambda", histogram.mu_lambda);
}

/// The form of a selection among the detections of a blind search.
void fields(Archive& a, Selection& s) {
  a.show("p_value", std::pow(10.0, s.log10_p));
  a("log10_p", s.log10_p);
  selection_fields(a, s);
  a("histograms", s.histograms);
}

void fields(Archive& a, SearchSummary& s) {
  if (!a.has("window", s.window)) {
    a("stars", s.stars, "p_value", s.p_value, "max_p", s.max_p);
    return a("detections", s.selections);
  }
  a("mode", s.mode, "trainer", s.trainer, "stars", s.stars);
  window_fields(a.in("window"), *s.window);
  a.in("window")("sr", s.window->widths.sr, "sb", s.window->widths.sb, "from_truth", s.window->from_truth);
  a("ranked", s.ranked, "loss", s.loss, "seconds", s.seconds);
  s.selections.resize(1);
  if (a.reading() ? a.json().contains("max_p") : s.max_p > 0) {
    a("p_value", s.p_value, "log10_p", s.selections[0].log10_p, "max_p", s.max_p);
    a.show("found_stream", s.p_value < s.max_p);
  } else if (a.reading()) {
    s.selections[0].log10_p = NAN;
  }
  selection_fields(a, s.selections[0]);
}

/// The form of a window in a survey's patch. Its widths are not stored, since the settings have them.
void fields(Archive& a, UsedWindow& used) {
  window_fields(a, used);
  const double half = used.widths.sr * used.window.sigma;
  a.show("signal_region", {used.window.center - half, used.window.center + half});
  a("from_truth", used.from_truth);
  a.maybe("members_in_sr", used.members_in_sr);
  a.maybe("members_in_sb", used.members_in_sb);
}

void fields(Archive& a, catalog::NamedColumn& column) {
  a("name", column.name, "unit", column.unit, "values", column.values, "integers", column.integers, "text",
    column.text);
}

void fields(Archive& a, validate::ListMatches& matches) {
  a("listed", matches.listed, "by_id", matches.by_id, "by_position", matches.by_position);
}

void fields(Archive& a, catalog::StarFile& stars) {
  catalog::Patch& patch = stars.patch;
  a("source_id", patch.source_id);
  const auto column = [&](const char* group, const std::string& name, auto& values) {
    a.in(group)(name, values);
    if (values.size() != patch.size()) throw InputError("its column {} is cut short", name);
  };
  a.show("columns", Json::object());
  for (std::size_t i = 0; const catalog::ColumnSpec& spec : catalog::kColumns) {
    const std::string name(spec.name);
    const bool there = a.reading() ? a.json().at("columns").contains(name) : !(patch.*spec.values).empty();
    if ((i++ < 4 && patch.size() > 0) || there) column("columns", name, patch.*spec.values);
  }
  for (auto [group, others] : {std::pair{"others", &patch.others}, {"withheld", &stars.withheld}}) {
    if (a.json().contains(group) || !others->empty()) a(group, *others);
    for (const catalog::NamedColumn& other : *others) {
      const bool whole = other.integers.empty() || other.integers.size() == other.values.size();
      if (!whole || other.values.size() + other.text.size() != patch.size() ||
          std::min(other.values.size(), other.text.size()) > 0)
        throw InputError("its column {} is cut short", other.name);
    }
  }
  if (a.reading()) stars.extra = {{"score", {}}, {"member_distance", {}}};
  for (auto& [name, values] : stars.extra) column("extra", name, values);
  if (a.has("member", stars.truth)) a("member", stars.truth->member);
  if (stars.truth) stars.truth->member.resize(patch.size());
}

void fields(Archive& a, Footprint& footprint) { a("pixels", footprint.pixels, "stars", footprint.stars); }

void fields(Archive& a, PatchResult& patch) {
  const Archive summary = a.in("summary");
  summary("center", patch.center, "stars", patch.stars, "members", patch.labelled, "window", patch.window);
  summary.maybe("search", patch.search);
  summary.maybe("error", patch.error);
  a("members", patch.members, "rankings", patch.rankings, "pictures", patch.pictures, "selections", patch.selections);
  a.maybe("member_list", patch.member_list);
  a.maybe("mode_version", patch.mode_version);
  a.maybe("file_sizes", patch.file_sizes);
  a.maybe("leads", patch.leads);
  a.maybe("footprint", patch.footprint);
}

void fields(Archive& a, std::optional<MockProperties>& properties) {
  if (!a.reading()) a.json() = Json::object();
  if (!a.has("center_ra", properties)) return;
  column_fields(a, *properties);
  a.maybe("streaks", properties->streaks);
}

void fields(Archive& a, validate::ScoreBin& bin) { a(0, bin.stars, 1, bin.members, 2, bin.summed_scores); }

void fields(Archive& a, ModeResult& mode) {
  column_fields(a, mode);
  a("calibration", mode.recovery.calibration, "ranked", mode.recovery.ranked, "member_ranks",
    mode.recovery.member_ranks, "seconds", mode.seconds, "p_value", mode.p_value, "picture", mode.picture);
  a.maybe("best_score", mode.best_score);
  a.maybe("source", mode.source);
  a.maybe("named", mode.named);
  a.maybe("line_p_value", mode.line_p_value);
}

void fields(Archive& a, JobResult& job) {
  a.show("stream", job.stream);
  a.show("point", job.point);
  a("trainer", job.trainer, "properties", job.properties, "modes", job.modes);
  column_fields(a, job);
  // Release 0.1.0, which stored no version, wrote a p-value of 1 for each mode that had none: all but blind.
  for (auto& [name, mode] : job.modes) {
    if (a.reading() && !mode.version && name != "blind") mode.p_value = NAN;
  }
}

void fields(Archive& a, ModeComparison::Purities& p) {
  a.json() = {{"stream", p.stream}, {"baseline", p.baseline}, {"candidate", p.candidate}, {"error", p.error}};
}

void fields(Archive& a, validate::Gaussian& part) {
  a.json() = {{"weight", part.weight}, {"mean", part.mean}, {"sigma", part.sigma}};
}

void fields(Archive& a, validate::Morphology::Feature& f) {
  a.json() = {{"phi1", f.phi1},
              {"length_deg", f.length},
              {"stars", f.stars},
              {"expected", f.expected},
              {"significance", f.significance}};
  if (f.offset != 0) a("offset_deg", f.offset);
}

void fields(Archive& a, validate::Morphology::Knot& knot) {
  const catalog::Rotated& m = knot.median;
  a.json() = {
      {"phi1", m.phi}, {"phi2", m.lambda}, {"pm_phi1", m.mu_phi}, {"pm_phi2", m.mu_lambda}, {"stars", knot.stars}};
}

void fields(Archive& a, validate::Morphology::Slice& slice) {
  a.json() = {{"phi1", {slice.from, slice.to}}, {"stars", slice.stars}, {"mixture", Archive::write(slice.mixture)}};
}

Json json_of(const Picture& picture) { return Archive::write(picture); }
Json json_of(const SearchSummary& search) { return Archive::write(search); }
Json json_of(const std::optional<MockProperties>& properties) { return Archive::write(properties); }
Json json_of(const JobResult& job) { return Archive::write(job); }
Json json_of(const Submission& s) {
  Json json{{"array_job", s.array_job}, {"report_job", s.report_job}, {"tasks", s.tasks}};
  if (!s.report_refusal.empty()) json["report_refusal"] = s.report_refusal;
  return json;
}
Json unfinished_json(std::size_t jobs, std::size_t missing) { return {{"jobs", jobs}, {"missing", missing}}; }

Json json_of(const CostEstimate& cost) {
  return {{"streams", cost.streams},
          {"points", cost.points},
          {"jobs", cost.jobs},
          {"missing", cost.missing},
          {"core_seconds", cost.core_seconds},
          {"threads", cost.threads},
          {"seconds", cost.core_seconds / cost.threads}};
}

Json json_of(const StreamShape& shape) {
  const validate::Morphology& m = shape.morphology;
  return {{"stars", m.stars.size()},
          {"frame",
           {{"name", shape.gd1 ? "gd1" : "fit"},
            {"pole", Archive::write(shape.pole)},
            {"origin", Archive::write(shape.origin)}}},
          {"length_deg", shape.length_deg()},
          {"track", Archive::write(m.track)},
          {"density", {{"start_deg", m.density_start}, {"bin_deg", validate::kDensityBinDeg}, {"counts", m.density}}},
          {"gaps", Archive::write(m.gaps)},
          {"peaks", Archive::write(m.peaks)},
          {"spurs", Archive::write(m.spurs)},
          {"density_mixture", Archive::write(m.along)},
          {"slices", Archive::write(m.slices)},
          {"widths", widths_json(m.widths)},
          {"clipped_widths", widths_json(m.clipped_widths)}};
}

Json json_of(const std::vector<StreamShape>& shapes) {
  if (shapes.size() == 1) return json_of(shapes[0]);
  Json json;
  for (const StreamShape& shape : shapes) json["streams"].emplace_back(json_of(shape))["number"] = shape.number;
  return json;
}

Json json_of(const StudyResult& study) {
  const Settings& settings = study.settings;
  Json json{{"format_version", kStudyFormatVersion},
            {"version", TIDALBENCH_VERSION},
            {"name", settings.name},
            {"seed", settings.seed},
            {"training_seed", settings.training_seed.value_or(settings.seed)},
            {"recipe", settings.values()["stream.recipe"]},
            {"trainer", fmt::format("{}", fmt::join(study.provenance.trainers, ","))},
            {"versions", study.provenance.versions},
            {"hardware", study.provenance.hardware},
            {"jobs", study.jobs},
            {"missing", study.missing},
            {"window_from_truth", study.window_from_truth},
            {"leaky", study.leaky}};
  if (!study.failure.empty()) json["failure"] = study.failure;
  Json points = Json::array();
  for (std::size_t i = 0; const PointResult& result : study.points) {
    Json& point = points[i] = {{"point", i}, {"settings", study.sweep.points[i].values}, {"departs", result.departs}};
    for (const ModeSummary& mode : result.modes) point["modes"][mode.mode] = json_of(mode);
    for (const FalseAlarms& empty : result.false_alarms) {
      (point.contains("false_alarms") ? point["more_false_alarms"][empty.mode] : point["false_alarms"]) =
          json_of(empty);
      if (point["modes"].contains(empty.mode)) point["modes"][empty.mode]["false_alarms"] = json_of(empty);
    }
    ++i;
  }
  for (const char* part : {"modes", "false_alarms", "more_false_alarms"}) {
    if (points[0].contains(part)) json[part] = points[0][part];
  }
  json["points"] = points;
  for (const auto& [values, cause] : study.sweep.left_out)
    json["left_out"].push_back({{"settings", values}, {"cause", cause}});
  return json;
}

Json json_of(const Comparison& c) {
  Json json{{"baseline", c.baseline},
            {"candidate", c.candidate},
            {"tolerance", c.tolerance},
            {"verdict", name_of(c.verdict)},
            {"regression", c.verdict == validate::Verdict::kRegression},
            {"missing", c.missing},
            {"changed", c.changed}};
  if (c.verdict == validate::Verdict::kUndecided) json["streams_needed"] = Archive::write(c.streams_needed);
  for (const ModeComparison& mode : c.modes) json["comparisons"].push_back(json_of(mode));
  return json;
}

Json json_of(const SurveyResult& survey) {
  Json json{{"format_version", kStudyFormatVersion},
            {"kind", "survey"},
            {"name", survey.settings.name},
            {"seed", survey.settings.seed},
            {"mode", survey.mode},
            {"windows_from_truth", survey.windows_from_truth},
            {"versions", survey.provenance.versions},
            {"hardware", survey.provenance.hardware},
            {"missing", survey.missing},
            {"failed",
             std::ranges::count_if(survey.patches, [](const PatchResult& patch) { return patch.error.has_value(); })}};
  json.update(json_of(survey.counts));
  if (survey.new_members) json["new_members"] = *survey.new_members;
  if (const auto& list = survey.member_list)
    json["member_list"] = {
        {"listed", list->listed}, {"by_id", list->by_id.size()}, {"by_position", list->by_position.size()}};
  if (survey.span) json["signal_region_span"] = {{"mean", survey.span->first}, {"std", survey.span->second}};
  for (const PatchResult& patch : survey.patches) {
    Json& entry = json["patches"].emplace_back(Json{{"patch", patch.number}});
    entry.update(Archive::write(patch)["summary"]);
    entry.update(json_of(patch.counts));
  }
  for (const auto& [top, counts] : survey.curve) json["curve"].emplace_back(Json{{"top", top}}).update(json_of(counts));
  Json& streams = json["streams"] = Json::array();
  for (const SurveyResult::Stream& stream : survey.streams) {
    streams.emplace_back(Json{{"patches", stream.patches}, {"known", stream.known}}).update(json_of(stream.counts));
    if (const auto& track = stream.track) {
      streams.back().update({{"shape", track->compact() ? "clump" : "line"},
                             {"center", Archive::write(frame_of(*track).origin())},
                             {"p_value", std::pow(10.0, stream.log10_p)},
                             {"log10_p", stream.log10_p}});
    }
    if (stream.shape) streams.back()["morphology"] = json_of(*stream.shape);
  }
  return json;
}

/// Returns whether the job is stored.
template <class Job>
bool load_stored(const Folder& folder, const std::string& name, Job& job) {
  Json json = folder.load(name);
  if (json.is_null()) return false;
  try {
    // Files of release 0.2.0 have no name, and those of a study the number of their stream.
    if (json.value("job", name) != name ||
        (json.contains("stream") && name.find(fmt::format("{:05}", json["stream"].get<long>())) == name.npos))
      throw InputError("it holds another job's result");
    job.version = json.at("version");
    job.hardware = json.at("hardware");
    Archive::read(std::move(json), job);
    return true;
  } catch (const Json::exception& error) {
    folder.damaged(name, error);
  } catch (const InputError& error) {
    folder.damaged(name, error);
  }
}

void load_job(const Folder& folder, JobResult& job, bool with_pictures) {
  JobResult stored{job.stream, job.empty, job.point};
  if (load_stored(folder, job.name(), stored)) job = std::move(stored);
  for (auto& [name, mode] : job.modes) mode.picture.resize(with_pictures ? mode.picture.size() : 0);
}

std::optional<PatchResult> load_patch(const Folder& folder, std::size_t number) {
  PatchResult patch{number};
  return load_stored(folder, PatchResult::name(number), patch) ? std::optional(std::move(patch)) : std::nullopt;
}

void store_patch(const Folder& folder, const PatchResult& patch) {
  folder.store(PatchResult::name(patch.number), Archive::write(patch));
}

}  // namespace tidalbench::studies
