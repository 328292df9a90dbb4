// Makes a small mock patch, searches it blind, and measures each detection against the truth.
#include <cstdio>

#include "detector/scan.hpp"
#include "mock/mock.hpp"
#include "validate/recovery.hpp"

int main() {
  using namespace tidalbench;
  try {
    mock::MockSettings settings;
    settings.field.stars = 30'000;
    const mock::Mock sky = mock::make_mock(settings, {.value = 7});

    const detector::DetectSettings search;
    const detector::Prepared stars(sky.patch, search, detector::Axis::kMuLambda);
    for (const detector::Detection& found : detector::scan(stars, search, /*key=*/1).detections) {
      std::printf("log10(p) = %.0f, purity %.2f\n", found.log10_p,
                  validate::measure(stars, found.pass, sky.truth).purity().value);
    }
  } catch (const std::exception& error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 1;
  }
}
