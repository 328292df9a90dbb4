// What a command of the program is made of. studies/main.cpp turns these tables into a command line.
#pragma once

#include <map>

#include "catalog/io/star_file.hpp"
#include "studies/config/settings.hpp"

namespace tidalbench::studies {

struct Option {
  enum class Use { kOptional, kRequired, kRepeated, kSwitch };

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

 private:
  [[nodiscard]] std::vector<std::string> all(const std::string& name) const;
  /// The two sides of each "left=right".
  [[nodiscard]] std::vector<std::pair<std::string, std::string>> pairs(const std::string& name) const;

  std::vector<Option> options_;
  std::map<std::string, std::vector<std::string>> given_;
};

struct Output {
  /// Standard output, with and without --json.
  Json json;
  std::string text;
  int status = 0;
};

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
[[nodiscard]] Command mock_command();
[[nodiscard]] Command detect_command();
[[nodiscard]] Command scan_command();
[[nodiscard]] Command convert_command();
[[nodiscard]] Command orbit_command();
[[nodiscard]] Command leakage_command();
[[nodiscard]] Command settings_command();

}  // namespace tidalbench::studies
