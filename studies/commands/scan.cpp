// tidalbench scan
#include "detector/scan.hpp"

#include "studies/commands/candidates.hpp"
#include "studies/stream.hpp"

namespace tidalbench::studies {
namespace {

Output scan_in(catalog::StarFile& stars, const Arguments& arguments, const Settings& settings) {
  const detector::Prepared prepared(stars.patch, settings.detect, settings.axis, arguments.notes());
  const detector::Scan found = detector::scan(prepared, settings.detect, training_key({settings.seed}));
  Output output{{{"output", arguments.text("--output")},
                 {"stars", stars.patch.size()},
                 {"p_value", found.p_value},
                 {"detections", Json::array()}}};
  for (std::size_t i = 0; i < found.detections.size(); ++i) {
    const detector::Detection& detection = found.detections[i];
    Json json{{"p_value", std::pow(10.0, detection.log10_p)}, {"log10_p", detection.log10_p}};
    output.text += fmt::format("detection {:<4}log10(p) = {:.1f}, for the whole patch\n", i, detection.log10_p);
    add_track(json, output.text, detection.track);
    if (stars.truth) add_recovery(json, output.text, validate::measure(prepared, found.passes[i], *stars.truth));
    for (const detector::MotionHistogram& histogram : detection.histograms) {
      json["histograms"].push_back(
          {{"kept", histogram.kept}, {"mu_phi", histogram.mu_phi}, {"mu_lambda", histogram.mu_lambda}});
    }
    output.json["detections"].push_back(json);
  }
  if (found.detections.empty())
    output.text =
        fmt::format("no stream at p < {}; the best candidate has p = {:.2g}\n", settings.detect.max_p, found.p_value);
  write_candidates(arguments.text("--output"), stars, found.passes, true);
  return output;
}

Output run_scan(const Arguments& arguments) {
  const Settings settings = arguments.settings();
  return search_patch(arguments, settings,
                      [&](catalog::StarFile& stars) { return scan_in(stars, arguments, settings); });
}

}  // namespace

Command scan_command() {
  using enum Option::Use;
  return {"scan", "Search one patch for every stream in it, with no window given",
          "tidalbench scan gaia.fits --center 148.6,36 -o candidates.csv",
          with_shared({{"FILE", "FILE", "A star table. With --center it is cut to 15 degrees", "", kRequired},
                       {"--output", "FILE", "The selected stars of each detection, best first", "", kRequired},
                       {"--max-p", "P", "Report streams with a p-value below this (0.05)", "detect.max_p"}},
                      {"--members", "--top", "--min-score", "--cuts", "--center", "--radius", "--table", "--column",
                       "--seed", "--config", "--set"}),
          run_scan};
}

}  // namespace tidalbench::studies
