// tidalbench check
#include "cli/command.hpp"

namespace tidalbench::cli {
namespace {

std::string repeat_command(const Arguments& arguments, const std::string& mode) {
  std::string command = "tidalbench check --mode " + mode;
  for (const char* option : {"--config", "--seed", "--set"}) {
    for (const std::string& value : arguments.all(option)) command += fmt::format(" {} {}", option, shell_word(value));
  }
  return command + " --trial ";
}

Output run_check(const Arguments& arguments) {
  const Settings settings = arguments.settings();
  const std::string page =
      arguments.has("--report") ? arguments.text("--report") : fmt::format("check-{}.html", settings.detect.mode);
  ProgressBar bar("trials", arguments.quiet());
  CheckResult check = check_detector(settings, arguments.all("--trial"), bar.listener(arguments.notes()));
  std::string text;
  std::string failures;
  for (TrialResult& trial : check.trials) {
    trial.repeat = repeat_command(arguments, check.mode) + trial.name;
    text += report::wrapped(fmt::format("{:15}{}: {}\n", trial.name, report::trial_outcome(trial), trial.finding));
    if (trial.passed) continue;
    failures += fmt::format("\n{}: a sound detector {}.\n  picture  {}\n  repeat   {}\n", trial.name, trial.demand,
                            (report::Page::figures_beside(page) / (trial.name + ".svg")).string(), trial.repeat);
    if (!arguments.has("--output")) continue;
    const std::filesystem::path file = std::filesystem::path(arguments.text("--output")) / (trial.name + ".h5");
    std::filesystem::create_directories(file.parent_path());
    catalog::write_stars(file, trial.stars);
    failures += fmt::format("  stars    {}\n", file.string());
  }
  Json json = json_of(check);
  if (arguments.has("--report") || !check.passed()) {
    report::check_page(check).write(page);
    json["report"] = page;
  }
  return {json,
          fmt::format("{}{}\n{}{}\n", text, failures,
                      check.window_from_truth ? "A stream's window is centred from truth.\n" : "",
                      report::check_verdict(check)),
          check.passed() ? 0 : 1};
}

}  // namespace

std::vector<Command> check_commands() {
  return {{"check", "Put a detector through fixed trials with plain answers; exits 1 if one fails",
           "tidalbench check --mode blind",
           with_shared(
               {{"--mode", "NAME", "A mode or a named detector, with or without a window (guided)", "detect.mode"},
                {"--trial", "NAME", "Run only this trial (all)", "", Option::Use::kRepeated},
                {"--report", "FILE.html", "The page with a picture of each failure (check-MODE.html, if one fails)"},
                {"--output", "DIR", "Also write the stars of each failed trial here"}},
               "--config --set --seed"),
           run_check}};
}

}  // namespace tidalbench::cli
