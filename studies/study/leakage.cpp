#include "studies/study/leakage.hpp"

#include "studies/settings/detectors.hpp"
#include "studies/study/mocks.hpp"
#include "validate/leakage.hpp"

namespace tidalbench::studies {
namespace {

LeakageResult leakage_in(const catalog::Patch* background, const Settings& settings, const cwola::Trainer& trainer,
                         const cwola::Progress& progress) {
  constexpr std::size_t kFieldStars = 60000;
  constexpr std::size_t kProbes = 10000;
  mock::MockSettings sky = settings.mock;
  // The field's density has no bearing on a leak, and a small field gives the impostors a larger share.
  sky.field.stars = kFieldStars;
  const std::size_t count = std::min(kFieldStars / 3, background != nullptr ? background->size() / 10 : kFieldStars);
  const catalog::Seed seed{settings.seed};
  const mock::Mock mock = mock::make_impostor_mock(sky, seed, count, background);
  const validate::Leakage found =
      validate::check_leakage(mock.patch, mock.truth, {trainer, settings.training_key(), progress});
  LeakageResult output{
      {{"auc", found.auc.value}, {"auc_interval", {found.auc.low, found.auc.high}}, {"impostors", mock.truth.count()}},
      fmt::format("AUC {:.3f} (99.9%: {:.3f}-{:.3f}) for {} injected field stars among {}", found.auc.value,
                  found.auc.low, found.auc.high, mock.truth.count(), mock.patch.size())};
  output.leaks = found.leaks();
  if (background != nullptr) {
    const mock::Mock probed = mock::make_probe_mock(sky, seed, kProbes, *background);
    const validate::Void empty = validate::largest_void(probed.patch, probed.truth);
    output.summary["beyond_cuts"] = empty.share;
    output.text += fmt::format("; {:.1f}% of injected model stars lie where the file has none", 100 * empty.share);
    if (empty.marks())
      output.text += fmt::format(", around {} = {:.3g} and {} = {:.3g}, so members escape a cut", empty.columns[0],
                                 empty.middle[0], empty.columns[1], empty.middle[1]);
    output.leaks = output.leaks || empty.marks();
  }
  output.summary["leaks"] = output.leaks;
  output.text += output.leaks ? ": the injection LEAKS\n" : ": no leak found\n";
  return output;
}

}  // namespace

LeakageResult check_leakage(const Settings& settings, const Listener& listener) {
  check_mock(settings, !settings.background.empty(), listener.notes);
  const Backgrounds backgrounds(settings, listener.notes);
  const std::size_t files = backgrounds.files().size();
  const auto trainer = trainer_for(std::array{std::string("one-pass")}, settings, listener.notes);
  if (files <= 1) return leakage_in(backgrounds.stars_for(0).get(), settings, *trainer, listener.progress);
  LeakageResult combined{Json::object()};
  Json by_file;
  for (std::size_t i = 0; i < files; ++i) {
    const LeakageResult result = leakage_in(backgrounds.stars_for(i).get(), settings, *trainer, [&](double done) {
      listener.progress((static_cast<double>(i) + done) / static_cast<double>(files));
    });
    if (i == 0 || (result.leaks && !combined.leaks))
      std::tie(combined.summary, combined.leaks) = std::tie(result.summary, result.leaks);
    combined.text += fmt::format("{}: {}", backgrounds.name_for(i), result.text);
    by_file[backgrounds.name_for(i)] = result.summary;
  }
  combined.summary["files"] = by_file;
  return combined;
}

}  // namespace tidalbench::studies
