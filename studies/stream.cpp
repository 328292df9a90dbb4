#include "studies/stream.hpp"

#include "detector/guided.hpp"
#include "detector/scan.hpp"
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
      result.pass = mode == StudyMode::kBlind ? blind_pass(result.outcome) : pass_of(mode);
      result.outcome.recovery = validate::measure(stars_, result.pass, truth_);
    } catch (const InputError& error) {
      result.outcome.error = error.what();
    } catch (const cwola::TrainingError& error) {
      result.outcome.error = error.what();
    }
    result.outcome.seconds = clock.seconds();
    if (!result.outcome.error.empty()) result.outcome.recovery.members = truth_.count();
    return result;
  }

  /// The most significant detection; with none, nothing is selected.
  detector::Pass blind_pass(Outcome& outcome) {
    detector::Scan found = detector::scan(stars_, detect_, step(3, 0).key);
    outcome.p_value = found.p_value;
    return found.passes.empty() ? detector::Pass{} : std::move(found.passes.front());
  }

  detector::Pass pass_of(StudyMode mode) {
    if (mode == StudyMode::kGuided) return detector::guided_pass(stars_, window_, detect_);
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

std::vector<StudyMode> missing_modes(const Settings& settings, const StreamResult& result) {
  std::vector<StudyMode> modes = result.empty ? std::vector{StudyMode::kBlind} : settings.modes;
  std::erase_if(modes, [&](StudyMode mode) {
    const auto stored = result.modes.find(name_of(mode));
    return stored != result.modes.end() && stored->second.error.empty();
  });
  return modes;
}

void run_stream(const Settings& settings, StreamResult& result, const catalog::Patch* background,
                const cwola::Trainer& trainer, const cwola::Progress& progress) {
  constexpr std::uint64_t kFirstEmpty = std::uint64_t{1} << 32U;  // so that no stream has the same field
  const catalog::Seed seed{settings.seed, result.stream + (result.empty ? kFirstEmpty : 0)};
  const std::vector<StudyMode> modes = missing_modes(settings, result);
  mock::MockSettings sky = settings.mock;
  if (result.empty) sky.stream.members = mock::Range{};
  if (result.empty && result.stream % 2 == 1)
    sky.gaia.streaks = std::max(sky.gaia.streaks, settings.empty_patch_streaks);
  try {
    const mock::Mock mock = mock::make_mock(sky, seed, background);
    result.properties = describe(mock);
    detector::Window window{.axis = settings.axis};
    if (result.empty) {
      result.properties["streaks"] = sky.gaia.streaks;
    } else {
      window = validate::window_from_truth(mock.patch, mock.truth, settings.axis);
      result.properties.update({{"truth_window_center", window.center}, {"truth_window_sigma", window.sigma}});
    }
    ModeRunner runner(settings, mock, window, {trainer, training_key(seed), progress});
    for (const StudyMode mode : modes) result.modes[name_of(mode)] = runner.run(mode).outcome;
  } catch (const InputError& error) {
    for (const StudyMode mode : modes) result.modes[name_of(mode)] = {.error = error.what()};
  }
}

}  // namespace tidalbench::studies
