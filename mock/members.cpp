#include "mock/members.hpp"

#include <algorithm>
#include <numeric>

#include "catalog/error.hpp"
#include "catalog/statistics.hpp"

namespace tidalbench::mock {
namespace {

constexpr std::uint64_t kSprayBatch = 4096;
/// A stream is given up when it yields less than one member for this many stars that are bright enough.
constexpr std::uint64_t kWorstYield = 20000;

std::vector<catalog::Heliocentric> spray_batch(const Spray& spray, const catalog::Sun& sun, catalog::Seed seed,
                                               std::uint64_t first, std::uint64_t count) {
  std::vector<std::uint64_t> numbers(count);
  std::iota(numbers.begin(), numbers.end(), first);
  std::vector<catalog::Heliocentric> seen;
  for (const Particle& particle : spray.today(seed, numbers)) seen.push_back(sun.observe(particle.state));
  return seen;
}

Eigen::Vector3d direction_of(const catalog::Heliocentric& star) {
  return catalog::unit_vector({star.sky.ra, star.sky.dec});
}

/// A little nearer than all of the stream that the patch covers, judged from a first batch.
double nearest_kpc(const std::vector<catalog::Heliocentric>& batch, const Telescope& telescope) {
  double covered = INFINITY;
  double anywhere = INFINITY;
  for (const catalog::Heliocentric& star : batch) {
    anywhere = std::min(anywhere, star.distance_kpc);
    if (star.distance_kpc < covered && telescope.covers(direction_of(star))) covered = star.distance_kpc;
  }
  return 0.9 * (std::isfinite(covered) ? covered : anywhere);
}

/// Most stars are too faint to be seen anywhere in the patch. They are never drawn, which saves their orbits.
double faintest_absolute_g(const std::vector<catalog::Heliocentric>& batch, const Telescope& telescope,
                           double reddening) {
  return telescope.faintest_g() - apparent({}, distance_modulus(nearest_kpc(batch, telescope)), reddening).g;
}

std::optional<Observation> observe_at(const catalog::Heliocentric& place, const Population& population, double faintest,
                                      double reddening, const Telescope& telescope, catalog::Seed seed,
                                      std::uint64_t number) {
  catalog::Random mass(seed, catalog::Stage::kMemberStar, number);
  const TrueStar star{
      direction_of(place), 1 / place.distance_kpc,
      apparent(population.draw(faintest, mass).absolute, distance_modulus(place.distance_kpc), reddening)};
  catalog::Random noise(seed, catalog::Stage::kMemberErrors, number);
  return telescope.observe(
      star, [&] { return place.sky; }, noise);
}

void imitate_motions(std::vector<Observation>& members, const ImitationSettings& imitation, catalog::SkyPosition center,
                     catalog::Seed seed) {
  if (members.size() < 3 || (imitation.core_sigma == 0 && imitation.outlier_fraction == 0)) return;
  const auto frame = catalog::SkyFrame::patch(center);
  std::vector<catalog::Rotated> stars;
  stars.reserve(members.size());
  for (const Observation& member : members) stars.push_back(frame.from_icrs(member.sky));
  if (imitation.core_sigma > 0) {
    for (double catalog::Rotated::*motion : {&catalog::Rotated::mu_phi, &catalog::Rotated::mu_lambda}) {
      catalog::Column values;
      for (const auto& star : stars) values.push_back(star.*motion);
      const double middle = catalog::median(values);
      const double scale = imitation.core_sigma / catalog::robust_sigma(values);
      for (auto& star : stars) star.*motion = middle + scale * (star.*motion - middle);
    }
  }
  for (std::size_t i = 0; i < stars.size(); ++i) {
    catalog::Random random(seed, catalog::Stage::kOutliers, i);
    if (random.uniform() < imitation.outlier_fraction) {
      stars[i].mu_phi += imitation.outlier_sigma * random.normal();
      stars[i].mu_lambda += imitation.outlier_sigma * random.normal();
    }
    members[i].sky = frame.to_icrs(stars[i]);
  }
}

}  // namespace

std::vector<Observation> observe_members(const MockSettings& settings, const Progenitor& progenitor,
                                         const Telescope& telescope, catalog::Seed seed) {
  const Population population(choose_isochrone(settings.stream.isochrone), settings.stream.imf_slope);
  std::vector<Observation> members;
  if (progenitor.members == 0U) return members;
  const Spray spray = make_spray(settings, progenitor);
  const catalog::Sun sun(settings.sun);
  std::vector<catalog::Heliocentric> batch = spray_batch(spray, sun, seed, 0, kSprayBatch);
  const double reddening = settings.patch.reddening;
  const double faintest = faintest_absolute_g(batch, telescope, reddening);
  const double mass_loss = settings.stream.spray.mass_loss;
  const double stripped_msun = progenitor.mass_msun * (mass_loss > 0 ? mass_loss : 1);
  const std::uint64_t stars =
      progenitor.members ? UINT64_MAX : std::llround(stripped_msun * population.stars_per_msun(faintest));

  for (std::uint64_t number = 0; number < stars && members.size() != progenitor.members; ++number) {
    if (number > 0 && number % kSprayBatch == 0) {
      if (progenitor.members && number > kWorstYield * (members.size() + 5)) {
        throw InputError("only {} of {} sprayed stars were seen in the patch: the stream misses it, or is too far away",
                         members.size(), number);
      }
      batch = spray_batch(spray, sun, seed, number, kSprayBatch);
    }
    if (const auto seen =
            observe_at(batch[number % kSprayBatch], population, faintest, reddening, telescope, seed, number))
      members.push_back(*seen);
  }
  imitate_motions(members, settings.imitation, progenitor.patch_center, seed);
  return members;
}

std::vector<Observation> observe_particles(const MockSettings& settings, const Progenitor& progenitor,
                                           std::vector<catalog::Heliocentric> particles, const Telescope& telescope,
                                           catalog::Seed seed) {
  const Population population(choose_isochrone(settings.stream.isochrone), settings.stream.imf_slope);
  catalog::Random(seed, catalog::Stage::kRelease).shuffle(particles);
  const double reddening = settings.patch.reddening;
  const double faintest = faintest_absolute_g(particles, telescope, reddening);
  std::vector<Observation> members;
  for (std::size_t i = 0; i < particles.size() && members.size() != progenitor.members; ++i) {
    if (const auto seen = observe_at(particles[i], population, faintest, reddening, telescope, seed, i))
      members.push_back(*seen);
  }
  return members;
}

}  // namespace tidalbench::mock
