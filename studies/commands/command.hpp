// What a command of the program is made of. studies/main.cpp turns these tables into a command line.
#pragma once

#include <map>

#include "catalog/io/star_file.hpp"
#include "studies/run/tasks.hpp"

namespace tidalbench::studies {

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
  /// The last value given, or an empty string.
  [[nodiscard]] std::string text(const std::string& name) const { return has(name) ? all(name).back() : ""; }
  /// Values between commas. Throws InputError unless they are `count` numbers within ±`limit`.
  [[nodiscard]] std::vector<double> numbers(const std::string& name, std::size_t count, double limit) const;
  [[nodiscard]] bool quiet() const { return has("--quiet"); }
  /// Prints each note on standard error, unless quiet.
  [[nodiscard]] Notes notes() const;

  /// The defaults, then the preset or file, then the options that stand for settings, then --set.
  [[nodiscard]] Settings settings() const;
  /// From --table, --column, --center and --radius.
  [[nodiscard]] catalog::ReadOptions read_options(const Settings& settings) const;

  /// The two sides of each "left=right".
  [[nodiscard]] std::vector<std::pair<std::string, std::string>> pairs(const std::string& name) const;
  [[nodiscard]] std::vector<std::filesystem::path> paths(const std::string& name) const;
  [[nodiscard]] std::optional<std::size_t> whole_number(const std::string& name) const;
  /// From --window; nothing for the word "truth".
  [[nodiscard]] std::optional<detector::Window> window(detector::Axis axis) const;
  [[nodiscard]] Shard shard() const;
  /// Throws InputError, before any work is done, if the file of this option cannot be written or is an input too.
  void check_output(const std::string& name) const;

 private:
  [[nodiscard]] std::vector<std::string> all(const std::string& name) const;

  std::vector<Option> options_;
  std::map<std::string, std::vector<std::string>> given_;
};

struct Output {
  /// Standard output, with and without --json.
  Json json;
  std::string text;
  int status = 0;
};

[[nodiscard]] Output survey_output(const Json& summary, const std::filesystem::path& folder);
/// Of a shard that ended before the others, and of --slurm.
[[nodiscard]] Output unfinished_output(const Json& counts);
[[nodiscard]] Output submitted_output(const Json& submitted, const std::filesystem::path& folder);

struct Command {
  std::string name;
  std::string help;
  std::string example;
  std::vector<Option> options;
  Output (*run)(const Arguments&);
};

/// Options that several commands share, by name.
[[nodiscard]] std::vector<Option> with_shared(std::vector<Option> own, std::initializer_list<std::string_view> shared);

[[nodiscard]] Command study_command();
[[nodiscard]] Command report_command();
[[nodiscard]] Command compare_command();
[[nodiscard]] Command mock_command();
[[nodiscard]] Command detect_command();
[[nodiscard]] Command scan_command();
[[nodiscard]] Command survey_command();
[[nodiscard]] Command morphology_command();
[[nodiscard]] Command query_command();
[[nodiscard]] Command convert_command();
[[nodiscard]] Command orbit_command();
[[nodiscard]] Command leakage_command();
[[nodiscard]] Command settings_command();

}  // namespace tidalbench::studies
