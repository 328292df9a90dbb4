#include "detector/detect.hpp"

#include "detector/guided.hpp"
#include "detector/two_pass.hpp"

namespace tidalbench::detector {

Pass detect(const Prepared& stars, const Window& window, const DetectSettings& settings, const Training& training,
            const Notes& notes) {
  if (settings.mode == Mode::kGuided) return guided_pass(stars, window, settings);
  const double share = settings.mode == Mode::kTwoPass ? 0.8 : 1;
  Pass wide = run_pass(stars, window, settings.wide, settings, training.part(0, 0, share));
  if (settings.mode == Mode::kOnePass) return wide;
  try {
    const Pass narrow = run_pass(stars, window, settings.narrow, settings, training.part(1, share, 1));
    return better_pass(stars.patch, narrow, wide);
  } catch (const InputError& error) {
    notes(fmt::format("the narrow pass is left out: {}", error.what()));
    return wide;
  }
}

}  // namespace tidalbench::detector
