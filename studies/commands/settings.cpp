// tidalbench settings
#include "studies/commands/command.hpp"

namespace tidalbench::studies {
namespace {

Output run_settings(const Arguments& arguments) {
  const Settings settings = arguments.settings();
  return {settings.values(), settings.to_toml(true)};
}

}  // namespace

Command settings_command() {
  return {"settings", "Print every setting with its value and meaning, as a TOML file to edit",
          "tidalbench settings demo > my-study.toml",
          with_shared({{"SETTINGS", "PRESET|FILE.toml", "The settings to print (the defaults)"}}, {"--set"}),
          run_settings};
}

}  // namespace tidalbench::studies
