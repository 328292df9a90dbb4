#include "mock/observation/releases.hpp"

#include <fmt/ranges.h>

#include "base/error.hpp"
#include "base/text.hpp"

namespace tidalbench::mock {

const GaiaRelease& gaia_release(std::string_view name) {
  const auto* found = std::ranges::find(kGaiaReleases, name, &GaiaRelease::name);
  if (found == kGaiaReleases.end()) throw InputError("it must be one of {}", release_names(", "));
  return *found;
}

std::string release_names(std::string_view separator, std::string_view GaiaRelease::*names) {
  std::vector<std::string_view> all;
  for (const GaiaRelease& release : kGaiaReleases)
    std::ranges::copy(split_words(release.*names), std::back_inserter(all));
  return fmt::format("{}", fmt::join(all, separator));
}

}  // namespace tidalbench::mock
