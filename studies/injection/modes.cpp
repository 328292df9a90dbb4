#include "studies/injection/modes.hpp"

#include "catalog/statistics.hpp"
#include "detector/guided.hpp"
#include "detector/scan.hpp"
#include "detector/two_pass.hpp"
#include "studies/report/stars.hpp"
#include "studies/run/progress.hpp"
#include "studies/search.hpp"
#include "validate/members.hpp"
#include "validate/supervised.hpp"

namespace tidalbench::studies {
namespace {

/// Runs each mode once, when it is first asked for, so that the two-pass modes reuse the single passes.
class ModeRunner {
 public:
  ModeRunner(const Settings& settings, const mock::Mock& mock, const detector::Window& window,
             detector::Training training, const UserDetector& external)
      : settings_(settings),
        external_(external),
        detect_(settings.detect),
        truth_(mock.truth),
        window_(window),
        stars_(mock.patch, detect_, window.axis),
        training_(std::move(training)) {}

  struct Run {  // NOLINT(bugprone-exception-escape): a null Json cannot throw
    detector::Pass pass;
    Outcome outcome;
  };

  const Run& run(StudyMode mode) {
    if (const auto done = runs_.find(mode); done != runs_.end()) return done->second;
    const bool combined = mode == StudyMode::kTwoPass || mode == StudyMode::kTwoPassOracle;
    return runs_[mode] = combined ? two_passes(mode) : single(mode);
  }

 private:
  Run single(StudyMode mode) {
    const Stopwatch clock;
    Run result;
    try {
      result.pass = mode == StudyMode::kBlind ? blind_pass(result.outcome) : pass_of(mode);
      result.outcome.seconds = clock.seconds();
      result.outcome.recovery = validate::measure(stars_, result.pass, truth_);
      if (truth_.count() > 0) result.outcome.picture = picture_of(stars_, result.pass.selected_rows(), &truth_);
      return result;
    } catch (const InputError& error) {
      result.outcome.error = error.what();
    } catch (const cwola::TrainingError& error) {
      result.outcome.error = error.what();
    }
    result.outcome.seconds = clock.seconds();
    result.outcome.recovery.members = truth_.count();
    return result;
  }

  /// The most significant detection; with none, nothing is selected.
  detector::Pass blind_pass(Outcome& outcome) {
    detector::Scan found = detector::scan(stars_, detect_, step(3, 0).key);
    outcome.p_value = found.p_value;
    return found.detections.empty() ? detector::Pass{} : std::move(found.detections.front().pass);
  }

  detector::Pass pass_of(StudyMode mode) {
    if (mode == StudyMode::kGuided) return detector::guided_pass(stars_, window_, detect_);
    if (mode == StudyMode::kExternal) return external_pass(stars_, window_, settings_, external_, step(4, 0));
    if (mode == StudyMode::kWide) return detector::run_pass(stars_, window_, detect_.wide, detect_, step(0, 0.65));
    if (mode == StudyMode::kNarrow) return detector::run_pass(stars_, window_, detect_.narrow, detect_, step(1, 0.2));
    return validate::supervised_pass(stars_, truth_, window_, detect_, step(2, 0.15));
  }

  /// The training with this key index, for about this share of a stream's time.
  detector::Training step(std::uint64_t index, double share) {
    done_ += share;
    return training_.part(index, done_ - share, done_);
  }

  Run two_passes(StudyMode mode) {
    const Run& narrow = run(StudyMode::kNarrow);
    if (mode == StudyMode::kTwoPassOracle && narrow.outcome.recovery.found > 0) return narrow;
    const Run& wide = run(StudyMode::kWide);
    const bool narrow_wins = mode == StudyMode::kTwoPass && wide.outcome.error.empty() &&
                             &detector::better_pass(stars_.patch, narrow.pass, wide.pass) == &narrow.pass;
    Run chosen = narrow_wins ? narrow : wide;
    chosen.outcome.seconds = narrow.outcome.seconds + wide.outcome.seconds;
    return chosen;
  }

  const Settings& settings_;
  const UserDetector& external_;
  const detector::DetectSettings& detect_;
  const catalog::Truth& truth_;
  detector::Window window_;
  detector::Prepared stars_;
  detector::Training training_;
  std::map<StudyMode, Run> runs_;
  double done_ = 0;
};

double finite_mean(catalog::Column values) {
  std::erase_if(values, [](double value) { return !std::isfinite(value); });
  return values.empty() ? 0 : catalog::mean(values);
}

/// Empty patches are numbered from 2³², so that no stream has the same field.
std::uint64_t patch_number(const Job& job) { return job.stream + (job.empty ? std::uint64_t{1} << 32U : 0); }

double streaks_of(const Job& job, const Settings& settings) {
  return std::max(settings.mock.gaia.streaks, job.empty && job.stream % 2 == 1 ? settings.empty_patch_streaks : 0);
}

}  // namespace

Json describe(const mock::Mock& mock) {
  const mock::Progenitor& p = mock.progenitor;
  return {{"center_ra", p.patch_center.ra},
          {"center_dec", p.patch_center.dec},
          {"ra", p.seen.sky.ra},
          {"dec", p.seen.sky.dec},
          {"distance_kpc", p.seen.distance_kpc},
          {"pmra", p.seen.sky.pmra},
          {"pmdec", p.seen.sky.pmdec},
          {"radial_velocity_kms", p.seen.radial_velocity_kms},
          {"mass_msun", p.mass_msun},
          {"heating_deg", p.heating_deg},
          {"stream_stars", mock.truth.count()},
          {"field_stars", mock.patch.size() - mock.truth.count()},
          {"mean_g_mag", finite_mean(mock.patch.phot_g_mean_mag)},
          {"mean_pmra", finite_mean(mock.patch.pmra)}};
}

mock::Mock mock_for(const Job& job, const Settings& settings, const catalog::Patch* background) {
  mock::MockSettings sky = settings.mock;
  if (job.empty) sky.stream.members = mock::Range{};
  sky.gaia.streaks = streaks_of(job, settings);
  return mock::make_mock(sky, {settings.seed, patch_number(job)}, background);
}

void run_modes(Job& job, const Settings& settings, const mock::Mock& mock, const cwola::Trainer& trainer,
               const UserDetector& external, const cwola::Progress& progress) {
  job.properties = describe(mock);
  detector::Window window{.axis = settings.axis};
  if (job.empty) {
    job.properties["streaks"] = streaks_of(job, settings);
  } else {
    const detector::Window truth = validate::window_from_truth(mock.patch, mock.truth, settings.axis);
    job.properties.update({{"truth_window_center", truth.center}, {"truth_window_sigma", truth.sigma}});
    window = members_window(mock.patch, mock.truth, settings);
  }
  ModeRunner runner(settings, mock, window, {trainer, settings.training_key(patch_number(job)), progress}, external);
  for (const StudyMode mode : job.missing(settings)) job.modes[name_of(mode)] = runner.run(mode).outcome;
}

}  // namespace tidalbench::studies
