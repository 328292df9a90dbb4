#include <numbers>

#include "catalog/galactocentric.hpp"
#include "catalog/patch.hpp"
#include "catalog/random.hpp"
#include "catalog/statistics.hpp"
#include "catalog/units.hpp"
#include "tests/support.hpp"

namespace tidalbench::catalog {
namespace {

TEST(Frames, PatchFrameIsAstropysSkyOffsetFrame) {
  const Rotated star = SkyFrame::patch({148.6, 24.2}).from_icrs({155, 30, -5, -11});
  EXPECT_NEAR(star.phi, 5.5695417219, 1e-9);
  EXPECT_NEAR(star.lambda, 5.9274286469, 1e-9);
  EXPECT_NEAR(star.mu_phi, -4.4893888923, 1e-9);
  EXPECT_NEAR(star.mu_lambda, -11.2180830525, 1e-9);
}

TEST(Frames, CosineOfDeclinationIsAppliedOnce) {
  const Icrs star{40, 60, 10, 0};
  const Sun resting({.velocity_kms = Eigen::Vector3d::Zero()});
  EXPECT_NEAR(resting.locate({star, 1, 0}).velocity.norm(), 47.405, 1e-3);
  for (const SkyFrame& frame : {SkyFrame::patch({10, 80}), SkyFrame::galactic(), SkyFrame::gd1()}) {
    const Rotated seen = frame.from_icrs(star);
    EXPECT_NEAR(std::hypot(seen.mu_phi, seen.mu_lambda), 10, 1e-8);
    EXPECT_NEAR(frame.to_icrs(seen).pmra, 10, 1e-8);
  }
}

TEST(Frames, GalactocentricAxesAreRightHanded) {
  // The points are those of gala's documentation.
  const Galactocentric gd1 = Sun().locate({SkyFrame::gd1().to_icrs({-35, 0.04, -12.20, -3.10}), 7.83, -32});
  EXPECT_LT((gd1.position - Eigen::Vector3d(-12.61622659, -0.09870921, 6.43179403)).norm(), 1e-7);
  EXPECT_LT((gd1.velocity - Eigen::Vector3d(-71.14675268, -203.01648654, -97.12884319)).norm(), 1e-7);
  const Galactocentric pal5 = Sun().locate({{229, -0.124, -2.296, -2.257}, 22.9, -58.7});
  EXPECT_LT((pal5.position - Eigen::Vector3d(7.86390455, 0.22748727, 16.41622487)).norm(), 1e-7);
  EXPECT_LT((pal5.velocity - Eigen::Vector3d(-42.35458106, -103.69384675, -15.48729026)).norm(), 1e-7);
}

TEST(Frames, GalacticCoordinatesAreGalas) {
  const Rotated star = SkyFrame::galactic().from_icrs(SkyFrame::gd1().to_icrs({-35, 0, -12.20, -3.10}));
  EXPECT_NEAR(star.phi + 360, 181.28968151, 1e-7);
  EXPECT_NEAR(star.lambda, 54.84972806, 1e-7);
  EXPECT_NEAR(star.mu_phi, 12.03209393, 1e-7);
}

Patch uniform_cap(SkyPosition center) {
  Patch patch;
  Random random({1}, Stage::kFieldStar);
  for (int i = 0; i < 100000; ++i) {
    const SkyPosition star{random.uniform(0, 360), std::asin(random.uniform(-1, 1)) / kRadPerDeg};
    if (separation_deg(star, center) > 15) continue;
    patch.source_id.push_back(i);
    patch.ra.push_back(star.ra);
    patch.dec.push_back(star.dec);
  }
  patch.pmra.assign(patch.size(), 3);
  patch.pmdec.assign(patch.size(), 4);
  set_center(patch, center);
  return patch;
}

TEST(Frames, PatchesAtThePoleAndAcrossTheWrapAreWhole) {
  const double expected = 100000 * (1 - std::cos(15 * kRadPerDeg)) / 2;
  for (const SkyPosition center : {SkyPosition{180, 0}, {0, 0}, {30, 85}, {0, 90}}) {
    const Patch patch = uniform_cap(center);
    EXPECT_NEAR(patch.size(), expected, 4 * std::sqrt(expected));
    EXPECT_LT(separation_deg(enclosing_center(patch.ra, patch.dec), center), 0.2);
    for (std::size_t i = 0; i < patch.size(); ++i) {
      ASSERT_LT(std::hypot(patch.phi[i], patch.lambda[i]), 15.1);
      ASSERT_NEAR(std::hypot(patch.mu_phi[i], patch.mu_lambda[i]), 5, 1e-9);
    }
  }
}

TEST(Frames, APatchMovedOntoTheWrapKeepsItsCoordinates) {
  const Patch patch = uniform_cap({180, 20});
  Patch moved = patch;
  for (double& ra : moved.ra) ra = std::fmod(ra + 180, 360);
  set_center(moved, {0, 20});
  for (std::size_t i = 0; i < patch.size(); ++i) ASSERT_NEAR(moved.phi[i], patch.phi[i], 1e-10);
}

TEST(Random, SequencesAreNormalAndIndependent) {
  constexpr int kDraws = 40000;
  Column values;
  Eigen::Array3d products = Eigen::Array3d::Zero();
  for (std::uint64_t item = 0; item < kDraws; ++item) {
    const double value = Random({1, 0}, Stage::kRelease, item).normal();
    values.push_back(value);
    products += value * Eigen::Array3d(Random({1, 0}, Stage::kMemberStar, item).normal(),
                                       Random({1, 1}, Stage::kRelease, item).normal(),
                                       Random({1, 0}, Stage::kRelease, item + 1).normal());
  }
  EXPECT_NEAR(mean(values), 0, 0.02);
  EXPECT_NEAR(standard_deviation(values), 1, 0.015);
  EXPECT_NEAR(quantile(values, 0.97725), 2, 0.06);
  EXPECT_LT(products.abs().maxCoeff() / kDraws, 0.02);
}

TEST(Statistics, AreNumPys) {
  EXPECT_DOUBLE_EQ(median({4, 1, 3, 2}), 2.5);
  EXPECT_DOUBLE_EQ(quantile({10, 20, 40}, 0.75), 30);
  EXPECT_DOUBLE_EQ(standard_deviation(Column{1, 3}), std::numbers::sqrt2);
  EXPECT_TRUE(std::isnan(median({})));
}

}  // namespace
}  // namespace tidalbench::catalog
