#include <Eigen/Geometry>
#include <numeric>

#include "catalog/error.hpp"
#include "catalog/statistics.hpp"
#include "catalog/units.hpp"
#include "mock/dynamics/spray.hpp"
#include "tests/support.hpp"

namespace tidalbench::mock {
namespace {

using Eigen::Vector3d;

const Galactocentric kPal5Today{{7.197059, 0.223645, 15.725603}, {-45.68376, -149.92448, -11.32242}};

Potential potential_for(const std::string& name) {
  if (name != "sum") return Potential::named(name);
  return Potential({make_component("logarithmic", {{"v_c", 200}, {"r_h", 1}, {"q", 0.9}}),
                    make_component("plummer", {{"mass", 1e10}, {"b", 1}})});
}

std::vector<std::uint64_t> first_numbers(std::size_t count) {
  std::vector<std::uint64_t> numbers(count);
  std::iota(numbers.begin(), numbers.end(), 0);
  return numbers;
}

class EachPotential : public testing::TestWithParam<const char*> {
 protected:
  Potential host = potential_for(GetParam());
};
INSTANTIATE_TEST_SUITE_P(Dynamics, EachPotential, testing::Values("mw-v1", "mw-v2", "mw2014", "sum"));

TEST_P(EachPotential, DerivativesMatchFiniteDifferences) {
  for (const Vector3d& x : {Vector3d(8, 0, 0), Vector3d(-0.3, 0.2, 0.1), Vector3d(0, 0, 5), Vector3d(30, -20, 40)}) {
    for (int axis = 0; axis < 3; ++axis) {
      const Vector3d h = 1e-5 * Vector3d::Unit(axis);
      EXPECT_NEAR((host.value(x + h) - host.value(x - h)) / 2e-5, host.gradient(x)[axis],
                  1e-7 * host.gradient(x).norm());
      EXPECT_LT(((host.gradient(x + h) - host.gradient(x - h)) / 2e-5 - host.hessian(x).col(axis)).norm(),
                1e-7 * host.hessian(x).norm());
    }
  }
}

TEST_P(EachPotential, KeepsEnergyAndComesBack) {
  const auto energy = [&](const Galactocentric& s) { return host.value(s.position) + s.velocity.squaredNorm() / 2; };
  const Galactocentric past = integrate_orbit(host, kPal5Today, -3000);
  EXPECT_NEAR(energy(past) / energy(kPal5Today), 1, 1e-9);
  const Galactocentric back = integrate_orbit(host, past, 3000);
  EXPECT_LT((back.position - kPal5Today.position).norm(), 1e-6);
  EXPECT_LT((back.velocity - kPal5Today.velocity).norm(), 1e-5);
}

TEST_P(EachPotential, CircularSpeedGivesACircle) {
  EXPECT_NEAR(integrate_orbit(host, {{12, 0, 0}, {0, host.circular_speed_kms(12), 0}}, 777).position.norm(), 12, 1e-8);
}

TEST_P(EachPotential, VectorIntegratorFollowsTheReference) {
  for (const bool self_gravity : {false, true}) {
    const Spray spray(host, kPal5Today, 2.5e4, {.mass_loss = 0.5, .self_gravity = self_gravity});
    const auto numbers = first_numbers(21);
    const std::vector<Particle> released = spray.release({1}, numbers);
    const std::vector<Particle> today = spray.today({1}, numbers);
    std::vector<double> misses_kpc;
    for (std::size_t i = 0; i < today.size(); ++i) {
      misses_kpc.push_back(
          (evolve_reference(host, spray.cluster(), released[i]).state.position - today[i].state.position).norm());
    }
    EXPECT_LT(catalog::median(misses_kpc), 1e-3);
    EXPECT_LT(catalog::quantile(misses_kpc, 0.8), 5e-3);
  }
}

TEST(Dynamics, MatchesGala) {
  struct Case {
    const char* name;
    double circular_kms, value;
    Vector3d pal5_in_2_gyr;
  };
  for (const Case& gala :
       {Case{"mw-v1", 231.76143311, -137393.76601, {7.3171290481, 0.5057755857, 16.0294898847}},
        Case{"mw-v2", 229.546131029, -136904.630176, {5.4823135882, 6.0874081248, 15.6653978191}},
        Case{"mw2014", 220.000000132, -113672.58934, {-2.4800627904, -10.9318851174, -12.9917459375}}}) {
    const Potential host = Potential::named(gala.name);
    EXPECT_NEAR(host.circular_speed_kms(8) / gala.circular_kms, 1, 1e-9);
    EXPECT_NEAR(host.value({10, 0, 5}) / gala.value, 1, 1e-9);
    EXPECT_LT((integrate_orbit(host, kPal5Today, 2000).position - gala.pal5_in_2_gyr).norm(), 1e-6);
  }
  const Galactocentric tutorial{{7.86390455, 0.22748727, 16.41622487}, {-42.35458106, -103.69384675, -15.48729026}};
  EXPECT_NEAR(jacobi_radius_kpc(Potential::named("mw-v2"), tutorial, 2.5e4), 0.08577, 1e-5);
}

TEST(Dynamics, TheSolarCircleClosesIn223Myr) {
  const Galactocentric sun{{-8, 0, 0}, {0, 220, 0}};
  EXPECT_LT((integrate_orbit(Potential::named("mw2014"), sun, 223.4).position - sun.position).norm(), 0.01);
}

TEST(Dynamics, TheProgenitorEndsOnItsInput) {
  const Potential host = Potential::named("mw-v1");
  const Spray spray(host, kPal5Today, 2.5e4, {.age_myr = 1000.5, .stopped_myr = 500});
  EXPECT_EQ(spray.cluster().orbit.at(0).position, kPal5Today.position);
  EXPECT_LT((integrate_orbit(host, spray.cluster().orbit.at(-700.25), 700.25).position - kPal5Today.position).norm(),
            1e-5);
  for (const Particle& star : spray.release({1}, first_numbers(200)))
    ASSERT_TRUE(star.time_myr > -1000.5 && star.time_myr < -500);
}

TEST(Dynamics, ImpossibleClustersAreRefused) {
  const Potential host = Potential::named("mw-v1");
  for (const double mass : {0.0, -1.0, std::nan("")})
    EXPECT_REFUSED(Spray(host, kPal5Today, mass, {}), "must be positive");
  EXPECT_REFUSED(Spray(host, kPal5Today, 1e4, {.self_gravity = true, .plummer_pc = 0}), "plummer_pc");
  EXPECT_REFUSED(Spray(host, {{10, 0, 0}, {50, 0, 0}}, 1e4, {}), "radial");
  EXPECT_REFUSED(jacobi_radius_kpc(potential_for("sum"), {{0.1, 0, 0}, {0, 1, 0}}, 1e4), "compresses");
  EXPECT_REFUSED(make_component("nfw", {{"mass", 1e12}}), "needs 'r_s'");
}

/// Offsets of trailing stars in units of r_j and v_j, on the axes (outward, along, normal), a row each.
Eigen::MatrixXd release_offsets(Release recipe, int count) {
  const Potential host = Potential::named("mw-v1");
  const Galactocentric cluster{{15, 0, 0}, {0, 200, 0}};
  const double r_j = jacobi_radius_kpc(host, cluster, 1e4);
  Eigen::MatrixXd offsets(count, 6);
  for (int i = 0; i < count; ++i) {
    catalog::Random random({1}, catalog::Stage::kRelease, i);
    const Galactocentric star = release_star(recipe, host, cluster, 1e4, Arm::kTrailing, random);
    for (int k = 0; k < 3; ++k) {
      offsets(i, k) = (star.position[k] - cluster.position[k]) / r_j;
      offsets(i, 3 + k) = (star.velocity[k] - cluster.velocity[k]) / (r_j * 200 / 15);
    }
  }
  return offsets;
}

double correlation(const Eigen::VectorXd& a, const Eigen::VectorXd& b) {
  return (a.array() - a.mean()).matrix().normalized().dot((b.array() - b.mean()).matrix().normalized());
}

TEST(Release, FardalIsAsPublishedAndGalasVariantIsWarmer) {
  const Eigen::MatrixXd published = release_offsets(Release::kFardal, 100000);
  EXPECT_NEAR(published.col(0).mean(), 2, 0.01);
  EXPECT_NEAR(published.col(4).mean(), 0.3, 0.01);
  for (const auto& [a, b] : {std::pair{0, 2}, {0, 4}, {0, 5}, {2, 4}, {2, 5}, {4, 5}}) {
    EXPECT_NEAR(correlation(published.col(a), published.col(b)), 0, 0.015);
  }
  EXPECT_NEAR(release_offsets(Release::kFardalGala, 100000).col(4).mean(), 0.6, 0.02);
}

TEST(Release, ChenHasItsOneCorrelation) {
  const Eigen::MatrixXd offsets = release_offsets(Release::kChen, 50000);
  const Eigen::VectorXd radius = offsets.leftCols(3).rowwise().norm();
  const Eigen::VectorXd heading =
      offsets.col(4).binaryExpr(offsets.col(3), [](double y, double x) { return std::atan2(y, x); });
  EXPECT_NEAR(radius.mean(), 1.6, 0.01);
  EXPECT_NEAR(heading.mean() / catalog::kRadPerDeg, 20, 0.4);
  EXPECT_NEAR(correlation(radius, heading), -0.7, 0.01);
  EXPECT_NEAR(correlation(radius, offsets.col(2)), 0, 0.02);
}

TEST(Release, ChenRedrawsANegativeRadius) {
  std::uint64_t item = 0;
  while (catalog::Random({1}, catalog::Stage::kRelease, item).normal() > -1.6 / 0.35) ++item;
  catalog::Random unlucky({1}, catalog::Stage::kRelease, item);
  EXPECT_TRUE(release_star(Release::kChen, Potential::named("mw-v1"), kPal5Today, 1e4, Arm::kLeading, unlucky)
                  .velocity.allFinite());
}

}  // namespace
}  // namespace tidalbench::mock
