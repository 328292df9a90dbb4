#include "mock/dynamics/spray.hpp"

#include "catalog/error.hpp"

namespace tidalbench::mock {
namespace {

Cluster checked_cluster(const Potential& host, const Galactocentric& today, double mass_msun, const SpraySettings& s) {
  if (!(mass_msun > 0)) throw InputError("the cluster's mass is {} solar masses; it must be positive", mass_msun);
  if (!(s.stopped_myr >= 0 && s.stopped_myr < s.age_myr)) {
    throw InputError("stream.stopped_myr ({}) must be below stream.age_myr ({})", s.stopped_myr, s.age_myr);
  }
  if (s.self_gravity && !(s.plummer_pc > 0)) throw InputError("self-gravity needs a positive stream.plummer_pc");
  static_cast<void>(jacobi_radius_kpc(host, today, mass_msun));  // refuses a radial orbit before it is integrated
  return {OrbitHistory(host, today, s.age_myr), mass_msun, mass_msun * (1 - s.mass_loss),
          s.self_gravity ? s.plummer_pc / 1000 : 0};
}

}  // namespace

Spray::Spray(const Potential& host, const Galactocentric& today, double mass_msun, const SpraySettings& settings,
             double heating_kms)
    : host_(host),
      settings_(settings),
      heating_kms_(heating_kms),
      cluster_(checked_cluster(host, today, mass_msun, settings)) {}

std::vector<Particle> Spray::release(catalog::Seed seed, std::span<const std::uint64_t> numbers) const {
  std::vector<Particle> particles;
  particles.reserve(numbers.size());
  for (const std::uint64_t number : numbers) {
    catalog::Random random(seed, catalog::Stage::kRelease, number);
    const double time = -random.uniform(settings_.stopped_myr, settings_.age_myr);
    Galactocentric star = release_star(settings_.recipe, host_, cluster_.orbit.at(time), cluster_.mass_at(time),
                                       number % 2 == 0 ? Arm::kTrailing : Arm::kLeading, random);
    if (heating_kms_ > 0) {
      // Across the motion, a kick barely changes the energy, and so the stream's length.
      const Eigen::Vector3d kick{random.normal(), random.normal(), random.normal()};
      const Eigen::Vector3d along = star.velocity.normalized();
      star.velocity += heating_kms_ * (kick - kick.dot(along) * along);
    }
    particles.push_back({star, time});
  }
  return particles;
}

std::vector<Particle> Spray::today(catalog::Seed seed, std::span<const std::uint64_t> numbers) const {
  std::vector<Particle> particles = release(seed, numbers);
  evolve(host_, cluster_, particles, settings_.tolerance_kpc);
  return particles;
}

}  // namespace tidalbench::mock
