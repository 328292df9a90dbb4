#include "mock/observation/gaia.hpp"

#include <algorithm>
#include <cmath>

#include "catalog/units.hpp"

namespace tidalbench::mock {
namespace {

constexpr double kStreakReach = 2.5;  // |ln visits| is at most this many times the setting

}  // namespace

Gaia::Gaia(const GaiaSettings& settings, catalog::SkyPosition center, double radius_deg, double max_parallax_mas,
           catalog::Seed seed)
    : settings_(settings),
      axis_(catalog::unit_vector(center)),
      cosine_(std::cos(radius_deg * catalog::kRadPerDeg)),
      max_parallax_mas_(max_parallax_mas) {
  if (settings.streaks == 0) return;
  // Three sheaves of nearly parallel scans. A scan is about as wide as Gaia's field of view, 0.7°.
  catalog::Random random(seed, catalog::Stage::kStreaks);
  const Eigen::Matrix3d to_icrs = catalog::SkyFrame::patch(center).rotation().transpose();
  for (int sheaf = 0; sheaf < 3; ++sheaf) {
    const double heading = random.uniform(0, 180);
    for (int scan = 0; scan < std::lround(0.7 * radius_deg); ++scan) {
      const double angle = (heading + 4 * random.normal()) * catalog::kRadPerDeg;
      const double offset = random.uniform(-radius_deg, radius_deg) * catalog::kRadPerDeg;
      const Eigen::Vector3d pole{std::sin(offset), std::cos(offset) * std::cos(angle),
                                 std::cos(offset) * std::sin(angle)};
      streaks_.push_back({to_icrs * pole, random.uniform(0.2, 0.7) * catalog::kRadPerDeg, random.normal()});
    }
  }
}

double Gaia::faintest_g() const {
  return settings_.limit_g + kLastSoftness * settings_.softness + kDepthPerFold * kStreakReach * settings_.streaks;
}

double Gaia::log_visits(const Eigen::Vector3d& direction) const {
  double sum = 0;
  for (const Streak& streak : streaks_) {
    if (std::abs(streak.pole.dot(direction)) < streak.half_width_rad) sum += streak.strength;
  }
  return settings_.streaks * std::clamp(sum, -kStreakReach, kStreakReach);
}

std::optional<Errors> Gaia::detect(const TrueStar& star, catalog::Random& random) const {
  const double visits = log_visits(star.direction);
  if (!sees(star.apparent.g, visits, random)) return std::nullopt;
  return scattered(typical_errors(settings_.release, star.apparent), visits, random);
}

bool Gaia::sees(double g, double visits, catalog::Random& random) const {
  const double past_limit = (g - settings_.limit_g - kDepthPerFold * visits) / settings_.softness;
  return past_limit <= kLastSoftness && random.uniform() * (1 + std::exp(past_limit)) <= 1;
}

Errors Gaia::scattered(Errors errors, double visits, catalog::Random& random) const {
  if (!settings_.release.has_errors()) return {};
  const double shared = kSharedScatter * settings_.scatter * random.normal() - visits / 2;
  for (double* error : {&errors.parallax, &errors.pmra, &errors.pmdec}) {
    *error *= std::exp(shared + kIndependentScatter * settings_.scatter * random.normal());
  }
  const double photometric = std::exp(settings_.scatter * random.normal() - visits / 2);
  errors.g *= photometric;
  errors.color *= photometric;
  errors.correlation =
      std::clamp(errors.correlation + settings_.correlation * random.normal(), -kMostCorrelation, kMostCorrelation);
  return errors;
}

}  // namespace tidalbench::mock
