#include "cli/program.hpp"

#include <omp.h>

#include <CLI/CLI.hpp>

#include "base/text.hpp"
#include "cli/command.hpp"

namespace tidalbench::cli {
namespace {

constexpr int kBadInput = 2;
constexpr int kFailure = 3;

void add_command(CLI::App& program, Command& command) {
  using enum Option::Use;
  command.options.insert(command.options.end(), {{"--threads", "N", "How many threads (all)"},
                                                 {"--json", "", "Print one JSON object", "", kSwitch},
                                                 {"--quiet", "", "No progress and no notes", "", kSwitch}});
  CLI::App* app = program.add_subcommand(command.name, command.help);
  for (const Option& option : command.options) {
    if (option.use == kSwitch) {
      app->add_flag(option.name)->description(option.help);
      continue;
    }
    app->add_option(option.name == "--output" ? "-o,--output" : option.name)
        ->description(option.help)
        ->type_name(option.value)
        ->required(option.use == kRequired || option.use == kSeveral)
        ->expected(1, option.use == kSeveral ? -1 : 1)
        ->allow_extra_args(option.use == kSeveral)
        ->multi_option_policy(option.use == kRepeated || option.use == kSeveral ? CLI::MultiOptionPolicy::TakeAll
                                                                                : CLI::MultiOptionPolicy::Throw);
  }
}

int run_command(const CLI::App& app, const Command& command) {
  std::map<std::string, std::vector<std::string>> given;
  for (const Option& option : command.options) given[option.name] = app.get_option(option.name)->results();
  const Arguments arguments(command.options, given);
  if (arguments.has("--threads")) {
    const double threads = arguments.numbers("--threads", 1, 4096)[0];
    if (threads < 1 || threads != std::floor(threads)) throw InputError("--threads must be a whole number from 1");
    omp_set_num_threads(static_cast<int>(threads));
  }
  arguments.check_outputs();
  const Output output = command.run(arguments);
  fmt::print("{}", arguments.has("--json") ? json_text(output.json) : output.text);
  if (std::fflush(stdout) != 0) throw std::system_error(errno, std::generic_category(), "standard output");
  if (!output.refusal.empty()) throw InputError("{}", output.refusal);
  return output.status;
}

int parse_and_run(std::vector<std::string> words) {
  std::vector<Command> commands;
  for (const auto more : {study_commands, check_commands, search_commands, sky_commands, machine_commands})
    std::ranges::copy(more(), std::back_inserter(commands));
  CLI::App program("A testbench for stellar-stream searches", "tidalbench");
  program.set_version_flag("--version", "tidalbench " TIDALBENCH_VERSION);
  program.require_subcommand(0, 1);
  program.get_formatter()->column_width(36);
  for (Command& command : commands) add_command(program, command);
  std::vector<std::string> names;
  std::ranges::transform(commands, std::back_inserter(names), &Command::name);
  if (!words.empty() && !words[0].starts_with('-') && std::ranges::count(names, words[0]) == 0) {
    throw InputError("there is no command '{}'; did you mean {}? --help lists them", excerpt(words[0]),
                     nearest_word(words[0], names));
  }
  const auto chosen = [&] {
    return std::ranges::find_if(commands, [&](const Command& command) { return program.got_subcommand(command.name); });
  };
  try {
    std::ranges::reverse(words);  // as CLI11 takes them
    program.parse(words);
  } catch (const CLI::CallForHelp&) {
    // Not as a footer, which newer releases of CLI11 break into lines that cannot be pasted.
    fmt::print("{}Example:\n  {}\n", program.help(),
               chosen() == commands.end() ? "tidalbench study demo -o results/demo" : chosen()->example);
    return 0;
  } catch (const CLI::Success& version) {
    return program.exit(version);
  } catch (const CLI::ParseError& error) {
    throw InputError("{}; see --help", error.what());
  }
  if (chosen() == commands.end()) throw InputError("a command is needed; see --help");
  return run_command(*program.get_subcommand(chosen()->name), *chosen());
}

int fail(std::string message, int status) {
  std::ranges::replace(message, '\n', ' ');
  std::fprintf(stderr, "tidalbench: %s\n", message.c_str());
  return status;
}

}  // namespace

int run(std::vector<std::string> words) {
  try {
    return parse_and_run(std::move(words));
  } catch (const InputError& error) {
    return fail(error.what(), kBadInput);
  } catch (const cwola::TrainingError& error) {
    return fail(error.what(), kBadInput);
  } catch (const std::bad_alloc&) {
    return fail("out of memory; use fewer stars or fewer threads", kFailure);
  } catch (const std::exception& error) {
    return fail(error.what(), kFailure);
  }
}

}  // namespace tidalbench::cli
