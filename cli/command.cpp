#include "cli/command.hpp"

#include <unistd.h>

#include "base/text.hpp"
#include "studies/search/reading.hpp"
#include "studies/search/survey.hpp"
#include "studies/settings/detectors.hpp"

namespace tidalbench::cli {

std::vector<std::string> Arguments::all(const std::string& name) const {
  const auto found = given_.find(name);
  return found == given_.end() ? std::vector<std::string>{} : found->second;
}

std::vector<std::pair<std::string, std::string>> Arguments::pairs(const std::string& name) const {
  std::vector<std::pair<std::string, std::string>> sides;
  for (const std::string& given : all(name)) {
    const std::size_t equals = given.find('=');
    if (equals == std::string::npos) throw InputError("{}: '{}' has no '='", name, excerpt(given));
    sides.emplace_back(trim(given.substr(0, equals)), trim(given.substr(equals + 1)));
  }
  return sides;
}

std::vector<double> Arguments::numbers(const std::string& name, std::size_t count, double limit) const {
  const std::string given = text(name);
  std::vector<double> values;
  for (const std::string_view word : split_words(given, ",")) {
    values.push_back(parse_number(trim(word)).value_or(NAN));
  }
  if (values.size() == count && std::ranges::all_of(values, [&](double value) { return std::abs(value) <= limit; }))
    return values;
  throw InputError("{} is '{}'; it must be {}, within ±{:g}", name, excerpt(given),
                   std::ranges::find(options_, name, &Option::name)->value, limit);
}

std::vector<std::filesystem::path> Arguments::paths(const std::string& name) const {
  const std::vector<std::string> given = all(name);
  return {given.begin(), given.end()};
}

std::string Arguments::files_text() const {
  const std::vector<std::string> files = all("FILE");
  return files.size() == 1 ? files[0] : fmt::format("{} and {} more", files.at(0), files.size() - 1);
}

std::optional<std::size_t> Arguments::whole_number(const std::string& name) const {
  if (!has(name)) return std::nullopt;
  const double number = parse_number(text(name)).value_or(-1);
  if (number >= 0 && number <= 1e7 && number == std::floor(number)) return static_cast<std::size_t>(number);
  throw InputError("{} is '{}'; it must be a whole number from 0 to 10000000", name, excerpt(text(name)));
}

std::optional<detector::Window> Arguments::window(detector::Axis axis) const {
  if (text("--window") == "truth") return std::nullopt;
  return parse_window(text("--window"), axis);
}

Shard Arguments::shard() const {
  if (has("--shard") && has("--slurm")) throw InputError("--slurm makes its own shards; leave out --shard");
  return has("--shard") ? Shard::parse(text("--shard")) : Shard{};
}

Notes Arguments::notes() const {
  if (quiet()) return ignore_notes;
  return [](const std::string& note) { fmt::print(stderr, "note: {}\n", note); };
}

Settings Arguments::settings() const {
  Settings settings;
  for (const char* source : {"SETTINGS", "--config"}) {
    if (has(source)) settings.load(text(source));
  }
  // A flag may name a detector that --set defines.
  for (const auto& [key, value] : pairs("--set")) {
    if (key.starts_with(kDetectorsPrefix)) settings.set_text(key, value, "--set");
  }
  for (const Option& option : options_) {
    if (option.key.empty() || !has(option.name)) continue;
    option.use == Option::Use::kRepeated ? settings.set(option.key, all(option.name), option.name)
                                         : settings.set_text(option.key, text(option.name), option.name);
  }
  for (const auto& [key, value] : pairs("--set")) settings.set_text(key, value, "--set");
  settings.finish();
  return settings;
}

catalog::ReadOptions Arguments::read_options(const Settings& settings) const {
  catalog::ReadOptions options{.table = text("--table"), .center = settings.patch.center, .notes = notes()};
  for (const auto& [ours, theirs] : pairs("--column")) options.columns[ours] = theirs;
  if (has("--radius")) options.radius_deg = settings.patch.radius_deg;
  if (!has("--members")) options.stream = text("--which-stream");
  return reading(settings, options);
}

catalog::ReadOptions Arguments::list_options() const {
  for (const char* name : {"--members-table", "--members-column"}) {
    if (has(name) && !has("--members")) throw InputError("{} needs --members", name);
  }
  std::map<std::string, std::string> columns;
  for (const auto& [ours, theirs] : pairs("--members-column")) columns[ours] = theirs;
  return list_reading(text("--members-table"), columns, text("--which-stream"), notes());
}

std::string where_to_look(const Folder& folder, std::string_view files) {
  return fmt::format("The report is {}\nBeside it are {}.\n", (folder.path() / "report.html").string(), files);
}

Output unfinished_output(std::size_t jobs, std::size_t missing) {
  return {unfinished_json(jobs, missing),
          fmt::format(
              "This shard is done. {} of {} jobs are left to the others, and the last to finish writes the report.\n",
              missing, jobs)};
}

Output submitted_output(const Submission& submitted, const Folder& folder) {
  const std::string report =
      submitted.report_refusal.empty()
          ? fmt::format("Job {} will write the report.", submitted.report_job)
          : fmt::format(
                "The job for the report was refused ({}); slurm.report_partition gives it another queue. The last "
                "task writes the report too, and so does 'tidalbench report'.",
                submitted.report_refusal);
  return {json_of(submitted),
          fmt::format("Submitted {} tasks as job {}, with their logs in {}.\n{}\nThe same command submits whatever is "
                      "missing after them.\n",
                      submitted.tasks.size(), submitted.array_job, (folder.path() / "slurm").string(), report)};
}

std::vector<Option> with_shared(std::vector<Option> options, std::string_view shared) {
  using enum Option::Use;
  const std::vector<Option> known{
      {"--config", "PRESET|FILE.toml", "Settings to start from"},
      {"--set", "KEY=VALUE", "Change a setting; 'tidalbench settings' lists them", "", kRepeated},
      {"--seed", "N", "Decides every random draw (1000)", "study.seed"},
      {"--center", "RA,DEC", kCenterHelp, "patch.center"},
      {"--radius", "DEG", "Radius of the patch (15)", "patch.radius_deg"},
      {"--background", "FILE|DIR",
       "Inject into this star table, or each of a folder's in turn, in place of a mock field", "field.background"},
      {"--table", "NAME", "The table to read, of a file with several"},
      {"--column", "OURS=THEIRS", "The file's name for one of our columns", "", kRepeated},
      {"--members", "FILE", "Known members, to measure purity and completeness"},
      {"--members-table", "NAME", "As --table, for the member list"},
      {"--members-column", "OURS=THEIRS", "As --column, for the member list", "", kRepeated},
      {"--which-stream", "NAME|all", "Whose stars are the members, where a stream column labels several"},
      {"--where", "CUT", "Read only the stars that pass, such as 'ruwe<1.4'", "input.where", kRepeated},
      {"--keep", "A,B|all|none", "The file's further columns to carry to the output (all)", "input.keep"},
      {"--report", "FILE.html", "Also write a page, and beside it its figures as SVG, PDF and CSV"},
      {"--shard", "I/N", "Run only every N-th part of the work, from the I-th"},
      {"--slurm", "", "Submit what is missing as a Slurm job array; see the settings slurm.*", "", kSwitch},
      {"--mode", "NAME",
       fmt::format("A named detector, or one of {}; one-pass and two-pass are as published (guided)",
                   fmt::join(search_modes(true), ", ")),
       "detect.mode"},
      {"--axis", "mu_lambda|mu_phi", "The proper motion that the window is in (mu_lambda)", "window.axis"},
      {"--sr", "X", "Half-width of the signal region, in sigma (1)", "window.sr"},
      {"--sb", "X", "Outer edge of the sidebands, in sigma (3)", "window.sb"},
      {"--rank", "all|signal-region", "Which stars may be selected (all)", "detect.rank"},
      {"--features", "A,B", "Columns to train on (the published five)", "detect.features"},
      {"--max-p", "P", "A stream is claimed with a p-value below this (0.05)", "detect.max_p"},
      {"--top", "N", "How many stars to select (every likely member, or the best 250)", "detect.top"},
      {"--known", "FILE|DIR", "Your own table of objects or of stream tracks, to name detections from", "known.table"},
      {"--mask", "NAME,NAME|all", "Leave out the stars about these known clusters and dwarfs", "known.mask"},
      {"--kmeans", "", "Keep the larger of two clusters in proper motion", "detect.kmeans", kSwitch},
      {"--cuts", "none|fiducial", "The paper's cuts, after training (none)", "detect.cuts"},
      {"--min-score", "P", "Select no star below this score or membership probability (0)", "detect.min_score"},
      {"--profile", "fast|paper", "Training recipe, or paper-mocks or paper-gd1 (fast)", "training.profile"},
      {"--classifier", "network|trees", "What is trained (network)", "training.classifier"},
      {"--backend", "auto|cpu|cuda|torch", "The fused trainer for the CPU or a GPU, or libtorch (auto)",
       "training.backend"},
      {"--device", "auto|cpu|cuda", "Where to train (auto: on a GPU, if one works)", "training.device"},
  };
  for (const std::string_view name : split_words(shared))
    options.push_back(*std::ranges::find(known, name, &Option::name));
  return options;
}

ProgressBar::ProgressBar(std::string label, bool quiet)
    : label_(std::move(label)), quiet_(quiet), terminal_(isatty(STDERR_FILENO) == 1) {}

ProgressBar::~ProgressBar() {
  if (terminal_ && shown_at_ > 0) std::fputs("\r\033[K", stderr);
}

void ProgressBar::show(double done) {
  constexpr std::size_t kCells = 30;
  const double now = clock_.seconds();
  if (quiet_ || done <= 0 || now - shown_at_ < (terminal_ ? 0.2 : 15)) return;
  shown_at_ = now;
  done = std::min(done, 1.0);
  const std::string line = fmt::format("{} [{:{}}] {:3.0f}%, about {} left", label_,
                                       std::string(static_cast<std::size_t>(done * kCells), '#'), kCells, 100 * done,
                                       duration_text(now * (1 - done) / done));
  std::fputs((terminal_ ? "\r\033[K" + line + '\r' : line + '\n').c_str(), stderr);
}

std::string duration_text(double seconds) {
  if (seconds < 100) return fmt::format("{:.0f} s", seconds);
  return seconds < 6000 ? fmt::format("{:.0f} min", seconds / 60) : fmt::format("{:.1f} h", seconds / 3600);
}

}  // namespace tidalbench::cli
