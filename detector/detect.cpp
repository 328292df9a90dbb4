#include "detector/detect.hpp"

#include <map>

#include "detector/scan.hpp"

namespace tidalbench::detector {

MakeDetector wide_pass, narrow_pass, two_passes, guided_fit, blind_scan;

Pass detect(const Prepared& stars, const Window& window, const DetectSettings& settings, const Training& training,
            const Notes& notes) {
  const auto single_pass = [&](const std::string& mode) {
    const bool wide = mode == "wide";
    const Training part{training.trainer, training.key, training.part(0, wide ? 0 : 0.8, wide ? 0.8 : 1).progress};
    return (wide ? wide_pass : narrow_pass)()->find({stars, settings, window, part}).front().pass;
  };
  const std::map<std::string, MakeDetector*> makers{
      {"one-pass", wide_pass}, {"two-pass", two_passes}, {"guided", guided_fit}};
  if (!makers.contains(settings.mode)) throw InputError("detect() runs only the modes one-pass, two-pass and guided");
  return makers.at(settings.mode)()->find({stars, settings, window, training, single_pass, notes}).front().pass;
}

Scan scan(const Prepared& prepared, const DetectSettings& settings, std::uint64_t key) {
  const auto unused = cwola::make_trainer({.backend = cwola::Backend::kCpu});
  Scan found{blind_scan()->find({prepared, settings, {}, {*unused, key}})};
  if (!found.detections.empty()) found.p_value = found.detections.front().p_value;
  std::erase_if(found.detections, [&](const Detection& one) { return one.p_value >= settings.max_p; });
  return found;
}

}  // namespace tidalbench::detector
