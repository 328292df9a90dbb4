// tidalbench leakage
#include "validate/leakage.hpp"

#include "mock/mock.hpp"
#include "studies/commands/command.hpp"
#include "studies/inputs.hpp"
#include "studies/run/progress.hpp"

namespace tidalbench::studies {
namespace {

Output run_leakage(const Arguments& arguments) {
  constexpr std::size_t kFieldStars = 60000;
  Settings settings = arguments.settings();
  std::optional<catalog::Patch> background;
  if (!settings.background.empty())
    background = read_background(settings.background, settings.mock.patch, arguments.notes());
  // The field's density has no bearing on a leak, and a small field gives the impostors a larger share.
  settings.mock.field.stars = kFieldStars;
  const std::size_t count = std::min(kFieldStars / 3, background ? background->size() / 10 : kFieldStars);
  const catalog::Seed seed{settings.seed};
  const mock::Mock mock = mock::make_impostor_mock(settings.mock, seed, count, background ? &*background : nullptr);
  ProgressBar bar("training", arguments.quiet());
  const validate::Leakage found = validate::check_leakage(
      mock.patch, mock.truth,
      {*cwola::make_trainer(settings.trainer), settings.training_key(), [&](double done) { bar.show(done); }});
  return {{{"auc", found.auc.value},
           {"auc_interval", {found.auc.low, found.auc.high}},
           {"impostors", mock.truth.count()},
           {"leaks", found.leaks()}},
          fmt::format("AUC {:.3f} (99.9%: {:.3f}-{:.3f}) for {} injected field stars among {}: {}\n", found.auc.value,
                      found.auc.low, found.auc.high, mock.truth.count(), mock.patch.size(),
                      found.leaks() ? "the injection LEAKS" : "no leak found"),
          found.leaks() ? 1 : 0};
}

}  // namespace

Command leakage_command() {
  return {"leakage",
          "Check that field stars which take the members' path cannot be told from the rest; exits 1 if they can",
          "tidalbench leakage reference --set errors.streaks=0.3",
          with_shared({{"SETTINGS", "PRESET|FILE.toml", "The settings to check (the reference's)"}},
                      {"--seed", "--center", "--background", "--set"}),
          run_leakage};
}

}  // namespace tidalbench::studies
