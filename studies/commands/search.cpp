// tidalbench detect, and tidalbench scan
#include "studies/commands/command.hpp"
#include "studies/inputs.hpp"
#include "studies/report/search_page.hpp"
#include "studies/run/progress.hpp"
#include "validate/members.hpp"

namespace tidalbench::studies {
namespace {

catalog::StarFile read_search_input(const Arguments& arguments, const Settings& settings) {
  catalog::ReadOptions options = arguments.read_options(settings);
  if (options.center) options.radius_deg = settings.mock.patch.radius_deg;
  catalog::StarFile stars = read_patch(arguments.paths("FILE"), options, settings.mock.patch.max_parallax_mas);
  if (!arguments.has("--members")) return stars;
  const std::string list = arguments.text("--members");
  stars.truth =
      validate::match_members(stars, catalog::read_stars(list, {.member_list = true, .notes = options.notes}));
  options.notes(fmt::format("{}: {} members are in the patch", list, stars.truth->count()));
  return stars;
}

Output run_search(const Arguments& arguments, const Settings& settings,
                  const std::function<Search(const catalog::StarFile&)>& search) {
  const std::string path = arguments.text("--output");
  catalog::check_star_output(path);
  for (const char* output : {"--output", "--report"}) arguments.check_output(output);
  const catalog::StarFile stars = read_search_input(arguments, settings);
  Search found;
  try {
    found = search(stars);
  } catch (const InputError& error) {
    throw InputError("{}: {}", arguments.text("FILE"), error.what());
  }
  catalog::write_stars(path, found.candidates);
  if (arguments.has("--report")) search_page(found, arguments.text("FILE")).write(arguments.text("--report"));
  found.summary["output"] = path;
  return {found.summary, fmt::format("{}written       {} stars, in {}\n", search_text(found.summary),
                                     found.candidates.patch.size(), path)};
}

Output run_detect(const Arguments& arguments) {
  const Settings settings = arguments.settings();
  static_cast<void>(cwola::make_trainer(settings.trainer));  // fails before a long file is read
  const std::optional<detector::Window> window = arguments.window(settings.axis);
  ProgressBar bar("training", arguments.quiet());
  return run_search(arguments, settings, [&](const catalog::StarFile& stars) {
    return detect_stream(stars, window, settings, {[&](double done) { bar.show(done); }, arguments.notes()});
  });
}

Output run_scan(const Arguments& arguments) {
  const Settings settings = arguments.settings();
  return run_search(arguments, settings,
                    [&](const catalog::StarFile& stars) { return scan_patch(stars, settings, arguments.notes()); });
}

}  // namespace

Command detect_command() {
  using enum Option::Use;
  return {"detect", "Search one patch for a stream at a given proper motion",
          "tidalbench detect gaia.fits --center 148.6,36 --window -12.37,0.54 -o candidates.csv",
          with_shared(
              {{"FILE", "FILE", "Star tables. With --center they are cut to 15 degrees", "", kSeveral},
               {"--output", "FILE", "The selected stars with their scores, best first", "", kRequired},
               {"--window", "MU,SIGMA|truth", "Centre and sigma in mas/yr, or those of the members", "", kRequired}},
              {"--kmeans",  "--mode",       "--axis",    "--sr",     "--sb",     "--rank",   "--features", "--members",
               "--top",     "--min-score",  "--cuts",    "--center", "--radius", "--table",  "--column",   "--report",
               "--profile", "--classifier", "--backend", "--device", "--seed",   "--config", "--set"}),
          run_detect};
}

Command scan_command() {
  using enum Option::Use;
  return {"scan", "Search one patch for every stream in it, with no window given",
          "tidalbench scan gaia.fits --center 148.6,36 -o candidates.csv --report scan.html",
          with_shared({{"FILE", "FILE", "Star tables. With --center they are cut to 15 degrees", "", kSeveral},
                       {"--output", "FILE", "The selected stars of each detection, best first", "", kRequired}},
                      {"--max-p", "--members", "--top", "--min-score", "--cuts", "--center", "--radius", "--table",
                       "--column", "--report", "--seed", "--config", "--set"}),
          run_scan};
}

}  // namespace tidalbench::studies
