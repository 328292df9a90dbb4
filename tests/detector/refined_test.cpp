#include "tests/toy_sky.hpp"

namespace tidalbench::detector {
namespace {

using tests::ToySky;

Detection refined_on(const ToySky& sky, const DetectSettings& settings = {.top = 100},
                     const Window& window = tests::kToyWindow, const Training& training = tests::toy_training()) {
  return refined_passes()->find({{sky.patch, settings, window.axis}, settings, window, training}).at(0);
}

TEST(Refined, FindsTheTrackAndTheMembersAndKnowsHowSureItIs) {
  // The counts change by a tenth from sky to sky, and by a few percent with the processor's rounding.
  constexpr int kSkies = 3;
  double members = 0;
  double understated = 0;
  for (int seed = 1; seed <= kSkies; ++seed) {
    const ToySky sky(300, 40000, seed);
    const Detection found = refined_on(sky, {.top = 100000, .min_score = 0.5});
    EXPECT_LT(found.log10_p, -20);
    const Track& track = found.pass.track.value();
    members += track.members / kSkies;
    EXPECT_NEAR(track.mu_phi, 4, 0.15);
    for (const TrackPoint& point : track.points) EXPECT_NEAR(point.in_patch.lambda, 0.4 * point.in_patch.phi + 2, 0.3);
    double promised = 0;
    for (const Row place : found.pass.selected) promised += found.pass.ranking.scores[place];
    EXPECT_NEAR(found.pass.selected.size(), 270, 50);
    promised /= static_cast<double>(found.pass.selected.size());
    understated += (sky.purity(found.pass.selected_rows()) - promised) / kSkies;
  }
  EXPECT_NEAR(members, 300, 70);
  // A classifier's noise is shrunk towards no excess, so the probabilities run a little low.
  EXPECT_NEAR(understated, 0.04, 0.06);
}

TEST(Refined, NeedsTheWindowOnlyRoughly) {
  const ToySky sky(300, 20000);
  for (const double center : {-8.5, -7.5})
    EXPECT_GT(sky.purity(refined_on(sky, {.top = 100}, {center, 0.5}).pass.selected_rows()), 0.9);
}

TEST(Refined, FindsAStreamThatFillsItsWindowInANarrowFootprint) {
  for (std::uint64_t seed = 1; seed <= 4; ++seed) {
    ToySky sky(80, 4000, seed);
    tests::move_stars(sky, 80, 4080, [](catalog::Random& r) {
      const double phi = r.uniform(-10, 10);
      return catalog::Rotated{phi, 0.4 * phi + 2 + r.uniform(-2, 2), 4 * r.normal(), 4 * r.normal()};
    });
    EXPECT_GT(sky.purity(refined_on(sky, {.top = 50}).pass.selected_rows()), 0.9) << seed;
  }
}

TEST(Refined, ClaimsNothingInAFieldAloneNorAlongAStreakOfDeepScans) {
  for (std::uint64_t seed = 1; seed <= 4; ++seed) {
    ToySky sky(0, 24000, seed);
    if (seed % 2 == 0) {
      tests::move_stars(sky, 0, 4000, [](catalog::Random& r) {
        return catalog::Rotated{r.uniform(-10, 10), 0.4 * r.normal(), 5 * r.normal(), r.uniform(-14, 0)};
      });
      for (Row row = 0; row < 4000; ++row) sky.patch.phot_g_mean_mag[row] = 20.5 + row / 4000.0;
    }
    const Detection found = refined_on(sky);
    EXPECT_GT(found.p_value, 0.05) << seed;
    EXPECT_LT(found.pass.ranking.scores.at(0), 0.5) << seed;
  }
}

/// Only the faintest few stars in a hundred tell this streak, so groups of like stars are too coarse to match it.
TEST(Refined, ClaimsNothingAlongAStreakThatIsALittleDeeper) {
  constexpr Row kDeep = 1500;
  ToySky sky(0, 60000);
  tests::move_stars(sky, 0, kDeep, [](catalog::Random& r) {
    return catalog::Rotated{r.uniform(-10, 10), r.uniform(-0.4, 0.4), 5 * r.normal(), r.uniform(-14, 0)};
  });
  for (Row row = 0; row < kDeep; ++row) sky.patch.phot_g_mean_mag[row] = 20.9 + 0.1 * row / kDeep;
  EXPECT_GT(refined_on(sky, {}, {-7, 2}).p_value, 0.05);
}

TEST(Refined, KeepsASpurAndSoDoesTheGuidedMode) {
  constexpr Row kSpur = 40;
  ToySky sky(440, 40000);
  tests::move_stars(sky, 0, kSpur, [](catalog::Random& r) {
    const double phi = r.uniform(-2, 2);
    return catalog::Rotated{phi, 0.4 * phi + 3.6 + 0.15 * r.normal(), 4, -8};
  });
  const DetectSettings settings{.top = 440};
  const auto spur_in = [](const Pass& pass) {
    return std::ranges::count_if(pass.selected_rows(), [](Row row) { return row < kSpur; });
  };
  const Pass refined = refined_on(sky, settings).pass;
  const auto sure = [](const Pass& pass) {
    int count = 0;
    for (const Row place : pass.selected)
      count += pass.ranking.rows[place] < kSpur && pass.ranking.scores[place] > 0.5 ? 1 : 0;
    return count;
  };
  const Pass guided =
      guided_fit()->find({{sky.patch, settings, {}}, settings, tests::kToyWindow, tests::toy_training()}).at(0).pass;
  EXPECT_GT(spur_in(refined), 32);
  EXPECT_GT(sure(refined), 20);
  EXPECT_GT(sure(guided), 20);
}

TEST(Refined, GainsFromAnyInformativeColumn) {
  ToySky sky(120, 40000);
  sky.patch.bp_rp.clear();
  catalog::Column& feh = sky.patch.others.emplace_back(catalog::NamedColumn{"feh"}).values;
  catalog::Random random({3}, catalog::Stage::kFieldStar);
  for (const std::uint8_t member : sky.truth.member) feh.push_back((member != 0 ? -2 : -0.5) + 0.4 * random.normal());
  const double without = sky.purity(refined_on(sky).pass.selected_rows());
  const double with =
      sky.purity(refined_on(sky, {.features = {"phi", "lambda", "mu_phi", "feh"}, .top = 100}).pass.selected_rows());
  EXPECT_GT(with, 0.85);
  EXPECT_GT(with, without + 0.1);
}

TEST(Refined, GainsFromEachStarsErrors) {
  ToySky sky(200, 60000);
  sky.patch.bp_rp.clear();
  catalog::Random random({4}, catalog::Stage::kFieldStar);
  for (Row row = 0; row < sky.patch.size(); ++row) {
    const double error = row % 2 == 0 ? 0.1 : 1.2;
    sky.patch.pmra_error.push_back(error);
    sky.patch.pmdec_error.push_back(error);
    if (sky.truth.member[row] == 0) continue;
    sky.patch.mu_phi[row] = 4 + error * random.normal();
    sky.patch.mu_lambda[row] = -8 + error * random.normal();
  }
  const auto purity = [&](bool errors) {
    return sky.purity(refined_on(sky, {.top = 200, .errors = errors}).pass.selected_rows());
  };
  EXPECT_GT(purity(true), purity(false) + 0.03);
}

TEST(Refined, WorksWithTheTrees) {
  std::unique_ptr<cwola::Trainer> trees;
  try {
    trees = cwola::make_tree_trainer();
  } catch (const cwola::TrainingError& error) {
    GTEST_SKIP() << error.what();
  }
  const ToySky sky(300, 20000);
  const Detection found = refined_on(sky, {.top = 100}, tests::kToyWindow, {*trees, 1});
  EXPECT_GT(sky.purity(found.pass.selected_rows()), 0.9);
  EXPECT_LT(found.log10_p, -10);
}

}  // namespace
}  // namespace tidalbench::detector
