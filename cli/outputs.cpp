// What is checked of a command's outputs before it does any work, so that it can lose nothing.
#include "report/outputs.hpp"
#include "base/text.hpp"
#include "cli/command.hpp"
#include "studies/settings/keys.hpp"

namespace tidalbench::cli {
namespace fs = std::filesystem;

void Arguments::check_outputs() const {
  const std::set<std::string> outputs{"--output", "--report", "--junit"};
  if (std::ranges::none_of(outputs, [&](const std::string& name) { return has(name); })) return;
  std::vector<fs::path> inputs;
  for (const Option& option : options_) {
    if (!outputs.contains(option.name) && option.value.find("FILE") != std::string::npos)
      std::ranges::copy(all(option.name), std::back_inserter(inputs));
  }
  std::ranges::copy(files_read_by(settings()), std::back_inserter(inputs));
  if (has("--report")) report::check_report(text("--report"), inputs, text("--output"));
  if (has("--junit")) report::check_file(text("--junit"), inputs);
  if (has("--junit") && lowercase(fs::path(text("--junit")).extension().string()) != ".xml")
    throw InputError("--junit is '{}'; it writes XML, so end the name in .xml", text("--junit"));
  if (!has("--output")) return;
  const fs::path output = text("--output");
  if (std::ranges::find(options_, "--output", &Option::name)->value == "FILE") {
    report::check_file(output, inputs);
    return catalog::check_star_output(output);
  }
  for (const fs::path& input : inputs) {
    // A folder's config.toml may be an input, to resume its study.
    if (fs::exists(input) && report::resolved(input) != report::resolved(output / "config.toml") &&
        Folder(output).writes(input))
      throw InputError("{}: is an input too, and this run would replace it; choose another folder", input.string());
  }
}

}  // namespace tidalbench::cli
