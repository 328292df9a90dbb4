#include "validate/morphology.hpp"

#include "base/error.hpp"
#include "catalog/random.hpp"
#include "tests/support.hpp"
#include "validate/new_members.hpp"

namespace tidalbench::validate {
namespace {

/// A bent stream of 80°, with a core of 0.3° and, for 30% of its stars, a cocoon of 1.7°.
std::vector<catalog::Rotated> planted_stream(std::uint64_t seed, bool gap_and_spur) {
  catalog::Random random({seed}, catalog::Stage::kMemberStar);
  const auto track = [](double phi) { return 0.5 - 0.001 * (phi + 40) * (phi + 40); };
  std::vector<catalog::Rotated> stars;
  while (stars.size() < 3000) {
    const double phi = random.uniform(-80, 0);
    if (gap_and_spur && std::abs(phi + 20) < 2 && random.uniform() < 0.75) continue;
    stars.push_back({phi, track(phi) + (random.uniform() < 0.3 ? 1.7 : 0.3) * random.normal(), -12, 0});
  }
  for (int i = 0; gap_and_spur && i < 80; ++i) {
    const double phi = random.uniform(-58, -52);
    stars.push_back({phi, track(phi) + 1.2 + 0.15 * random.normal(), -12, 0});
  }
  return stars;
}

TEST(Morphology, RecoversAPlantedGapSpurAndCocoon) {
  for (std::uint64_t seed = 1000; seed < 1005; ++seed) {
    const Morphology shape = measure_morphology(planted_stream(seed, true), {});
    ASSERT_FALSE(shape.gaps.empty() || shape.spurs.empty()) << seed;
    const auto gap = std::ranges::max(shape.gaps, {}, &Morphology::Feature::significance);
    EXPECT_NEAR(gap.phi1, -20, 1);
    EXPECT_NEAR(gap.length, 4, 1.1);
    ASSERT_EQ(shape.spurs.size(), 1U);
    EXPECT_NEAR(shape.spurs[0].phi1, -55, 1.5);
    EXPECT_NEAR(shape.spurs[0].offset, 1.2, 0.25);
    EXPECT_TRUE(std::ranges::any_of(shape.slices[0].mixture, [](const Gaussian& part) {
      return std::abs(part.mean - 1.475) < 0.15 && part.sigma < 0.3;
    }));
    EXPECT_NEAR(shape.widths[0].sigma, 0.3, 0.04);
    EXPECT_NEAR(shape.widths[1].sigma, 1.7, 0.3);
    EXPECT_LT(shape.clipped_widths[1].sigma, shape.widths[1].sigma);
  }
}

TEST(Morphology, SeldomFindsAnythingInAPlainStream) {
  std::size_t features = 0;
  for (std::uint64_t seed = 1000; seed < 1040; ++seed) {
    const Morphology shape = measure_morphology(planted_stream(seed, false), {});
    features += shape.gaps.size() + shape.peaks.size() + shape.spurs.size();
  }
  EXPECT_LE(features, 3U);
}

TEST(Morphology, AHoleInTheFieldIsNoGapButAGapInAWholeFieldStays) {
  catalog::Random random({1}, catalog::Stage::kFieldStar);
  std::vector<catalog::Rotated> field(50000);
  for (catalog::Rotated& star : field) star = {random.uniform(-85, 5), random.uniform(-6, 6)};
  const std::vector<catalog::Rotated> stream = planted_stream(1000, true);
  EXPECT_EQ(measure_morphology(stream, {}, field).gaps.size(), 1U);
  std::erase_if(field,
                [&](const catalog::Rotated& star) { return std::abs(star.phi + 20) < 2 && random.uniform() < 0.75; });
  EXPECT_TRUE(measure_morphology(stream, {}, field).gaps.empty());
  EXPECT_REFUSED(measure_morphology(stream, {}, std::span(field).first(100)), "it is not the field");
}

TEST(Morphology, RefusesAHandfulAndSurvivesStarsAtOnePoint) {
  EXPECT_REFUSED(measure_morphology(std::vector<catalog::Rotated>(29), {}), "too few stars");
  EXPECT_LT(measure_morphology(std::vector<catalog::Rotated>(50), {}).widths[1].sigma, 1e-3);
}

TEST(Mixture, FindsThreePeaks) {
  catalog::Random random({1}, catalog::Stage::kMemberStar);
  std::vector<double> values(3000);
  for (std::size_t i = 0; i < values.size(); ++i)
    values[i] = std::array{-51, -30, -30, -11}[i % 4] + 3 * random.normal();
  const std::vector<Gaussian> parts = fit_mixture(values, 3, 0.1);
  EXPECT_NEAR(parts[0].mean, -51, 0.4);
  EXPECT_NEAR(parts[1].weight, 0.5, 0.01);
  EXPECT_NEAR(parts[2].sigma, 3, 0.3);
}

TEST(NewMembers, AreTheNearestTenthOfTheUnlabelled) {
  catalog::Column distances{0, NAN, 0};
  for (int i = 20; i > 0; --i) distances.push_back(i);
  const catalog::Column marks = new_members(distances);
  EXPECT_EQ(std::ranges::count(marks, 1), 2);
  EXPECT_EQ(marks[21] + marks[22], 2);
}

}  // namespace
}  // namespace tidalbench::validate
