#include <Eigen/Geometry>

#include "base/error.hpp"
#include "catalog/statistics.hpp"
#include "catalog/units.hpp"
#include "mock/dynamics/spray.hpp"
#include "tests/potentials.hpp"

namespace tidalbench::mock {
namespace {

using Eigen::Vector3d;

class EachHost : public testing::TestWithParam<const char*> {};
INSTANTIATE_TEST_SUITE_P(Spray, EachHost, testing::Values("mw-v1", "mw-v2", "mw2014", "sum", "flat"));

TEST_P(EachHost, VectorIntegratorFollowsTheReference) {
  const Potential host = potential_for(GetParam());
  for (const bool self_gravity : {false, true}) {
    const Spray spray(host, kPal5Today, 2.5e4, {.mass_loss = 0.5, .self_gravity = self_gravity});
    const auto numbers = first_numbers(21);
    const std::vector<Particle> released = spray.release({1}, numbers);
    const std::vector<Particle> today = spray.today({1}, numbers);
    std::vector<double> misses_kpc;
    misses_kpc.reserve(today.size());
    for (std::size_t i = 0; i < today.size(); ++i) {
      misses_kpc.push_back(
          (evolve_reference(host, spray.cluster(), released[i]).state.position - today[i].state.position).norm());
    }
    EXPECT_LT(catalog::median(misses_kpc), 1e-3);
    EXPECT_LT(catalog::quantile(misses_kpc, 0.8), 5e-3);
  }
}

TEST(Dynamics, TheJacobiRadiusIsGalas) {
  const Galactocentric tutorial{{7.86390455, 0.22748727, 16.41622487}, {-42.35458106, -103.69384675, -15.48729026}};
  EXPECT_NEAR(jacobi_radius_kpc(Potential::named("mw-v2"), tutorial, 2.5e4), 0.08577, 1e-5);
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
