#include "studies/stream.hpp"

#include "detector/two_pass.hpp"
#include "studies/progress.hpp"
#include "validate/members.hpp"
#include "validate/supervised.hpp"

namespace tidalbench::studies {
namespace {

/// Runs each mode once, when it is first asked for, so that the two-pass modes reuse the single passes.
class ModeRunner {
 public:
  ModeRunner(const Settings& settings, const mock::Mock& mock, const detector::Window& window,
             detector::Training training)
      : detect_(settings.detect),
        truth_(mock.truth),
        window_(window),
        stars_(mock.patch, detect_, window.axis),
        training_(std::move(training)) {}

  struct Run {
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
      result.pass = pass_of(mode);
      result.outcome.recovery = validate::measure(stars_, result.pass, truth_);
    } catch (const InputError& error) {
      result.outcome.error = error.what();
    } catch (const cwola::TrainingError& error) {
      result.outcome.error = error.what();
    }
    result.outcome.seconds = clock.seconds();
    return result;
  }

  detector::Pass pass_of(StudyMode mode) {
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
    const bool narrow_wins =
        mode == StudyMode::kTwoPass && &detector::better_pass(stars_.patch, narrow.pass, wide.pass) == &narrow.pass;
    Run chosen = narrow_wins ? narrow : wide;
    chosen.outcome.seconds = narrow.outcome.seconds + wide.outcome.seconds;
    return chosen;
  }

  const detector::DetectSettings& detect_;
  const catalog::Truth& truth_;
  detector::Window window_;
  detector::Prepared stars_;
  detector::Training training_;
  std::map<StudyMode, Run> runs_;
  double done_ = 0;
};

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
          {"field_stars", mock.patch.size() - mock.truth.count()}};
}

std::uint64_t training_key(catalog::Seed seed) { return catalog::Random(seed, catalog::Stage::kTraining).bits(); }

StreamResult run_stream(const Settings& settings, std::size_t stream, const catalog::Patch* background,
                        const cwola::Trainer& trainer, const cwola::Progress& progress) {
  const catalog::Seed seed{settings.seed, stream};
  StreamResult result{stream};
  try {
    const mock::Mock mock = mock::make_mock(settings.mock, seed, background);
    result.properties = describe(mock);
    const detector::Window window = validate::window_from_truth(mock.patch, mock.truth, settings.axis);
    result.properties["truth_window_center"] = window.center;
    result.properties["truth_window_sigma"] = window.sigma;
    ModeRunner runner(settings, mock, window, {trainer, training_key(seed), progress});
    for (const StudyMode mode : settings.modes) result.modes[name_of(mode)] = runner.run(mode).outcome;
  } catch (const InputError& error) {
    for (const StudyMode mode : settings.modes) result.modes[name_of(mode)].error = error.what();
  }
  return result;
}

}  // namespace tidalbench::studies
