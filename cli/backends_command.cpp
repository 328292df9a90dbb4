// tidalbench backends
#include "cli/command.hpp"
#include "cwola/checkup.hpp"

namespace tidalbench::cli {
namespace {

using cwola::BackendCheck;

/// A choice in the words of the settings.
struct ChoiceWords {
  explicit ChoiceWords(const cwola::TrainerChoice& choice) {
    const Json values = Settings{.trainer = choice}.values();
    for (const char* key : {"backend", "device", "precision"}) json[key] = values[fmt::format("training.{}", key)];
    flags = fmt::format("--backend {} --device {} --set training.precision={}", value_text(json["backend"]),
                        value_text(json["device"]), value_text(json["precision"]));
  }

  Json json;
  std::string flags;
};

constexpr std::array<const char*, cwola::kTimedProfiles.size()> kProfileNames{"fast", "paper"};

void add_check(const BackendCheck& check, Output& output) {
  const ChoiceWords words(check.choice);
  Json& json = output.json["backends"].emplace_back(words.json);
  json["sound"] = check.sound();
  output.text += words.flags + '\n';
  if (check.gradient_error > check.tolerance) output.status = 1;
  if (!check.refusal.empty()) {
    json["refusal"] = check.refusal;
    output.text += fmt::format("  not available: {}\n", check.refusal);
    return;
  }
  json.update({{"name", check.name}, {"gradient_error", check.gradient_error}, {"tolerance", check.tolerance}});
  output.text += fmt::format("  {}: its gradient is {}, within {:.1e} of the reference\n", check.name,
                             check.sound() ? "right" : "WRONG", check.gradient_error);
  for (const std::string& complaint : check.complaints) output.text += fmt::format("  left out: {}\n", complaint);
  for (std::size_t i = 0; i < kProfileNames.size(); ++i) {
    if (check.speeds[i] == 0) continue;
    json["samples_per_second"][kProfileNames[i]] = check.speeds[i];
    output.text +=
        fmt::format("  {:.3g} million samples a second in the profile {}\n", check.speeds[i] / 1e6, kProfileNames[i]);
  }
  if (const auto& counts = check.operations) {
    json["operations_in_a_step"] = {{"1", (*counts)[0]}, {std::to_string(BackendCheck::kCountedStreams), (*counts)[1]}};
    output.text += fmt::format("  operations in a step: {} for 1 stream, {} for {}\n", (*counts)[0], (*counts)[1],
                               BackendCheck::kCountedStreams);
  }
}

Output run_backends(const Arguments& arguments) {
  const double seconds = arguments.has("--seconds") ? arguments.numbers("--seconds", 1, 600)[0] : 2;
  if (seconds <= 0) throw InputError("--seconds must be above 0");
  ProgressBar bar("back ends", arguments.quiet());
  const std::vector<BackendCheck> checks = cwola::check_backends(seconds, bar.listener(arguments.notes()).progress);
  Output output{Json::object(), ""};
  for (const BackendCheck& check : checks) add_check(check, output);
  output.text += '\n';
  for (std::size_t i = 0; i < kProfileNames.size(); ++i) {
    const BackendCheck& best =
        *std::ranges::max_element(checks, {}, [&](const BackendCheck& check) { return check.speeds[i]; });
    if (!best.sound()) continue;
    const ChoiceWords words(best.choice);
    output.json["use"][kProfileNames[i]] = words.json;
    output.text += fmt::format("With --profile {}, use {}\n", kProfileNames[i], words.flags);
  }
  return output;
}

}  // namespace

std::vector<Command> machine_commands() {
  return {{"backends",
           "Check and time each way to train on this machine, and say which to use; exits 1 if one is wrong",
           "tidalbench backends --seconds 5",
           {{"--seconds", "S", "The least time of each timing (2)"}},
           run_backends}};
}

}  // namespace tidalbench::cli
