// The program: parses the command line, runs a command, and turns its failure into one line and an exit status.
#include <omp.h>

#include <CLI/CLI.hpp>

#include "catalog/text.hpp"
#include "studies/commands/command.hpp"

namespace {

using namespace tidalbench::studies;

constexpr int kBadInput = 2;
constexpr int kFailure = 3;

void add_command(CLI::App& program, Command& command) {
  using enum Option::Use;
  command.options.insert(command.options.end(), {{"--threads", "N", "How many threads (all)"},
                                                 {"--json", "", "Print one JSON object", "", kSwitch},
                                                 {"--quiet", "", "No progress and no notes", "", kSwitch}});
  CLI::App* app = program.add_subcommand(command.name, command.help)->footer("Example:\n  " + command.example);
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

int run(const CLI::App& app, const Command& command) {
  std::map<std::string, std::vector<std::string>> given;
  for (const Option& option : command.options) given[option.name] = app.get_option(option.name)->results();
  const Arguments arguments(command.options, given);
  if (arguments.has("--threads")) {
    const double threads = arguments.numbers("--threads", 1, 4096)[0];
    if (threads < 1 || threads != std::floor(threads))
      throw tidalbench::InputError("--threads must be a whole number from 1");
    omp_set_num_threads(static_cast<int>(threads));
  }
  const Output output = command.run(arguments);
  fmt::print("{}", arguments.has("--json") ? json_text(output.json) : output.text);
  if (std::fflush(stdout) != 0) throw std::system_error(errno, std::generic_category(), "standard output");
  return output.status;
}

int parse_and_run(int argc, char** argv) {
  std::vector<Command> commands{study_command(),   report_command(),  compare_command(), mock_command(),
                                detect_command(),  scan_command(),    survey_command(),  morphology_command(),
                                query_command(),   convert_command(), orbit_command(),   leakage_command(),
                                settings_command()};
  CLI::App program("A testbench for stellar-stream searches", "tidalbench");
  program.set_version_flag("--version", "tidalbench " TIDALBENCH_VERSION);
  program.footer("Example:\n  tidalbench study demo -o results/demo")->require_subcommand(0, 1);
  program.get_formatter()->column_width(36);
  for (Command& command : commands) add_command(program, command);
  std::vector<std::string> names;
  std::ranges::transform(commands, std::back_inserter(names), &Command::name);
  if (argc > 1 && argv[1][0] != '-' && std::ranges::count(names, argv[1]) == 0) {
    throw tidalbench::InputError("there is no command '{}'; did you mean {}? --help lists them",
                                 tidalbench::catalog::excerpt(argv[1]),
                                 tidalbench::catalog::nearest_word(argv[1], names));
  }
  try {
    program.parse(argc, argv);
  } catch (const CLI::Success& help) {
    return program.exit(help);
  } catch (const CLI::ParseError& error) {
    throw tidalbench::InputError("{}; see --help", error.what());
  }
  for (const Command& command : commands) {
    if (program.got_subcommand(command.name)) return run(*program.get_subcommand(command.name), command);
  }
  throw tidalbench::InputError("a command is needed; see --help");
}

int fail(std::string message, int status) {
  std::ranges::replace(message, '\n', ' ');
  std::fprintf(stderr, "tidalbench: %s\n", message.c_str());
  return status;
}

}  // namespace

int main(int argc, char** argv) {
  try {
    return parse_and_run(argc, argv);
  } catch (const tidalbench::InputError& error) {
    return fail(error.what(), kBadInput);
  } catch (const tidalbench::cwola::TrainingError& error) {
    return fail(error.what(), kBadInput);
  } catch (const std::bad_alloc&) {
    return fail("out of memory; use fewer stars or fewer threads", kFailure);
  } catch (const std::exception& error) {
    return fail(error.what(), kFailure);
  }
}
