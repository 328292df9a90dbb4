// What a command of the program is made of. program.cpp turns these tables into a command line.
#pragma once

#include "report/report.hpp"
#include "studies/folders/tasks.hpp"
#include "studies/process.hpp"

namespace tidalbench::cli {

using namespace studies;

struct Option {
  enum class Use { kOptional, kRequired, kRepeated, kSwitch, kSeveral };

  /// "--name", or a word in capitals for a positional argument.
  std::string name;
  std::string value;
  std::string help;
  /// The setting that it stands for, if any.
  std::string key;
  Use use = Use::kOptional;
};

class Arguments {
 public:
  Arguments(std::vector<Option> options, std::map<std::string, std::vector<std::string>> given)
      : options_(std::move(options)), given_(std::move(given)) {}

  [[nodiscard]] bool has(const std::string& name) const { return !all(name).empty(); }
  [[nodiscard]] std::vector<std::string> all(const std::string& name) const;
  /// The last value given, or an empty string.
  [[nodiscard]] std::string text(const std::string& name) const { return has(name) ? all(name).back() : ""; }
  /// Values between commas. Throws InputError unless they are `count` numbers within ±`limit`.
  [[nodiscard]] std::vector<double> numbers(const std::string& name, std::size_t count, double limit) const;
  /// FILE as a report names it.
  [[nodiscard]] std::string files_text() const;
  [[nodiscard]] bool quiet() const { return has("--quiet"); }
  /// Prints each note on standard error, unless quiet.
  [[nodiscard]] Notes notes() const;

  /// The defaults, then the preset or file, then the options that stand for settings, then --set.
  [[nodiscard]] Settings settings() const;
  /// From the settings, --table, --column, --radius and --which-stream.
  [[nodiscard]] catalog::ReadOptions read_options(const Settings& settings) const;
  /// The same for --members.
  [[nodiscard]] catalog::ReadOptions list_options() const;

  /// The two sides of each "left=right".
  [[nodiscard]] std::vector<std::pair<std::string, std::string>> pairs(const std::string& name) const;
  [[nodiscard]] std::vector<std::filesystem::path> paths(const std::string& name) const;
  [[nodiscard]] std::optional<std::size_t> whole_number(const std::string& name) const;
  /// From --window; nothing for the word "truth".
  [[nodiscard]] std::optional<detector::Window> window(detector::Axis axis) const;
  [[nodiscard]] Shard shard() const;
  /// Throws InputError if --output, --report or --junit cannot be written, or would replace an input or a study's
  /// results.
  void check_outputs() const;

 private:
  std::vector<Option> options_;
  std::map<std::string, std::vector<std::string>> given_;
};

struct Output {
  /// Standard output, with and without --json.
  Json json;
  std::string text;
  int status = 0;
  /// Bad input that was found only by the work, whose results are shown before it.
  std::string refusal;
};

/// The last lines of a study or a survey.
[[nodiscard]] std::string where_to_look(const Folder& folder, std::string_view files);
/// Writes a survey's tables and page, and returns what the command prints.
[[nodiscard]] Output survey_output(const Folder& folder);
/// What is printed for a shard that ended before the others, and after --slurm.
[[nodiscard]] Output unfinished_output(std::size_t jobs, std::size_t missing);
[[nodiscard]] Output submitted_output(const Submission& submitted, const Folder& folder);

struct Command {
  std::string name;
  std::string help;
  std::string example;
  std::vector<Option> options;
  Output (*run)(const Arguments&);
};

inline constexpr const char* kCenterHelp = "Centre of the patch: 150.1,2.1 or 10:00:30,+02:07:30 or l=237,b=42";

/// Appends shared options to `options`. `shared` lists their names, separated by blanks.
[[nodiscard]] std::vector<Option> with_shared(std::vector<Option> options, std::string_view shared);

[[nodiscard]] std::vector<Command> study_commands();
[[nodiscard]] std::vector<Command> search_commands();
[[nodiscard]] std::vector<Command> check_commands();
[[nodiscard]] std::vector<Command> sky_commands();
[[nodiscard]] std::vector<Command> machine_commands();

/// A bar that redraws itself on a terminal. In a log it prints a line every 15 seconds.
class ProgressBar {
 public:
  ProgressBar(std::string label, bool quiet);
  ProgressBar(const ProgressBar&) = delete;
  ProgressBar& operator=(const ProgressBar&) = delete;
  ~ProgressBar();

  /// A listener that shows progress on this bar, and passes notes to `notes`.
  [[nodiscard]] Listener listener(Notes notes) {
    return {[this](double done) { show(done); }, std::move(notes)};
  }

 private:
  void show(double done);

  std::string label_;
  bool quiet_;
  bool terminal_;
  Stopwatch clock_;
  double shown_at_ = 0;
};

/// Such as "45 s", "12 min" or "2.5 h".
[[nodiscard]] std::string duration_text(double seconds);

}  // namespace tidalbench::cli
