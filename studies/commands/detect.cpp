// tidalbench detect
#include "detector/detect.hpp"

#include "studies/commands/candidates.hpp"
#include "studies/progress.hpp"
#include "studies/stream.hpp"
#include "validate/members.hpp"

namespace tidalbench::studies {
namespace {

detector::Window window_of(const Arguments& arguments, const catalog::StarFile& stars, detector::Axis axis) {
  if (arguments.text("--window") == "truth") {
    if (!stars.truth) throw InputError("--window truth needs a member column, or --members FILE");
    return validate::window_from_truth(stars.patch, *stars.truth, axis);
  }
  const std::vector<double> given = arguments.numbers("--window", 2, 1e4);
  if (given[1] <= 0) throw InputError("--window has a sigma of {}; it must be positive", given[1]);
  return {given[0], given[1], axis};
}

Output detect_in(catalog::StarFile& stars, const Arguments& arguments, const Settings& settings,
                 const cwola::Trainer& trainer) {
  const detector::Prepared prepared(stars.patch, settings.detect, settings.axis, arguments.notes());
  const detector::Window window = window_of(arguments, stars, settings.axis);
  const bool from_truth = arguments.text("--window") == "truth";
  ProgressBar bar("training", arguments.quiet());
  const Stopwatch clock;
  const detector::Pass pass = detector::detect(
      prepared, window, settings.detect, {trainer, training_key({settings.seed}), [&](double done) { bar.show(done); }},
      arguments.notes());
  if (pass.ranking.rows.size() <= settings.detect.top) {
    arguments.notes()(fmt::format("too few stars to choose from: all {} that were ranked are in the top {}",
                                  pass.ranking.rows.size(), settings.detect.top));
  }
  Output output{{{"output", arguments.text("--output")},
                 {"mode", settings.values()["detect.mode"]},
                 {"trainer", trainer.name()},
                 {"stars", stars.patch.size()},
                 {"window",
                  {{"center", window.center},
                   {"sigma", window.sigma},
                   {"axis", detector::name_of(window.axis)},
                   {"sr", pass.widths.sr},
                   {"sb", pass.widths.sb},
                   {"from_truth", from_truth}}},
                 {"ranked", pass.ranking.rows.size()},
                 {"selected", pass.selected.size()},
                 {"loss", pass.loss},
                 {"seconds", clock.seconds()}}};
  output.text = fmt::format(
      "window        {} = {:.3f}, sigma {:.3f} mas/yr{}; sr {}, sb {}\nselected      {} of {} ranked stars, in {}\n",
      detector::name_of(window.axis), window.center, window.sigma, from_truth ? ", from truth" : "", pass.widths.sr,
      pass.widths.sb, pass.selected.size(), pass.ranking.rows.size(), arguments.text("--output"));
  if (pass.track) add_track(output.json, output.text, *pass.track);
  if (stars.truth) add_recovery(output.json, output.text, validate::measure(prepared, pass, *stars.truth));
  write_candidates(arguments.text("--output"), stars, {&pass, 1}, false);
  return output;
}

Output run_detect(const Arguments& arguments) {
  const Settings settings = arguments.settings();
  const std::unique_ptr<cwola::Trainer> trainer = cwola::make_trainer(settings.trainer);
  return search_patch(arguments, settings,
                      [&](catalog::StarFile& stars) { return detect_in(stars, arguments, settings, *trainer); });
}

}  // namespace

Command detect_command() {
  using enum Option::Use;
  return {
      "detect", "Search one patch for a stream at a given proper motion",
      "tidalbench detect gaia.fits --center 148.6,36 --window -12.37,0.54 -o candidates.csv",
      with_shared({{"FILE", "FILE", "A star table. With --center it is cut to 15 degrees", "", kRequired},
                   {"--output", "FILE", "The selected stars with their scores, best first", "", kRequired},
                   {"--window", "MU,SIGMA|truth", "Centre and sigma in mas/yr, or those of the members", "", kRequired},

                   {"--mode", "one-pass|two-pass|guided", "The first two are as published (guided)", "detect.mode"},
                   {"--axis", "mu_lambda|mu_phi", "The proper motion that the window is in (mu_lambda)", "window.axis"},
                   {"--sr", "X", "Half-width of the signal region, in sigma (1)", "window.sr"},
                   {"--sb", "X", "Outer edge of the sidebands, in sigma (3)", "window.sb"},

                   {"--rank", "all|signal-region", "Which stars may be selected (all)", "detect.rank"},

                   {"--kmeans", "", "Keep the larger of two clusters in proper motion", "detect.kmeans", kSwitch},
                   {"--features", "A,B", "Columns to train on (the published five)", "detect.features"}},
                  {"--members", "--top", "--min-score", "--cuts", "--center", "--radius", "--table", "--column",
                   "--profile", "--classifier", "--backend", "--device", "--seed", "--config", "--set"}),
      run_detect};
}

}  // namespace tidalbench::studies
