#include "detector/tracks/mixture.hpp"
#include "tests/toy_sky.hpp"

namespace tidalbench::detector {
namespace {

using tests::kToyWindow;
using tests::move_stars;
using tests::ToySky;

Pass guided_on(const ToySky& sky, const Window& window = kToyWindow, const DetectSettings& settings = {.top = 100}) {
  return guided_fit()->find({{sky.patch, settings, window.axis}, settings, window, tests::toy_training()}).at(0).pass;
}

std::vector<Detection> scan_of(const ToySky& sky, std::uint64_t key = 1) {
  return blind_scan()->find({{sky.patch, {}, {}}, {.top = 100}, {}, {tests::toy_training().trainer, key}});
}

std::vector<Detection> claims_in(const ToySky& sky) {
  std::vector<Detection> found = scan_of(sky);
  std::erase_if(found, [](const Detection& one) { return one.p_value >= DetectSettings().max_p; });
  return found;
}

TEST(Guided, FindsTheTrackTheWidthAndTheMembers) {
  const ToySky sky(300, 40000);
  const Pass pass = guided_on(sky);
  EXPECT_GT(sky.purity(pass.selected_rows()), 0.93);
  const Track& track = pass.track.value();
  EXPECT_NEAR(track.members, 300, 40);
  EXPECT_NEAR(track.width_deg, 0.18, 0.05);
  EXPECT_NEAR(track.mu_phi, 4, 0.15);
  EXPECT_FALSE(track.compact());
  for (const TrackPoint& point : track.points) EXPECT_NEAR(point.in_patch.lambda, 0.4 * point.in_patch.phi + 2, 0.3);
}

TEST(Guided, SelectsByProbability) {
  const ToySky sky(300, 40000);
  const Pass pass = guided_on(sky, kToyWindow, {.top = 100000, .min_score = 0.5});
  double promised = 0;
  for (const Row place : pass.selected)
    promised += pass.ranking.scores[place] / static_cast<double>(pass.selected.size());
  EXPECT_NEAR(pass.selected.size(), 300, 40);
  EXPECT_NEAR(sky.purity(pass.selected_rows()), promised, 0.06);
}

TEST(Guided, FollowsStreamsOfEveryShape) {
  using Shape = catalog::Rotated (*)(double u, double across);
  const std::map<std::string, Shape> shapes{{"short",
                                             [](double u, double across) {
                                               return catalog::Rotated{4 + 2 * u, -3 + u + 0.2 * across, 4, -8};
                                             }},
                                            {"bent",
                                             [](double u, double across) {
                                               return catalog::Rotated{10 * u, 7 * u * u - 3 + 0.2 * across, 4, -8};
                                             }},
                                            {"wide",
                                             [](double u, double across) {
                                               return catalog::Rotated{10 * u, 2.5 * across, 4, -8};
                                             }},
                                            {"steep",
                                             [](double u, double across) {
                                               return catalog::Rotated{10 * u, 0.3 * across, 38 + 9 * u, -8 + 3 * u};
                                             }},
                                            {"edge", [](double u, double across) {
                                               return catalog::Rotated{8 * u, 9.5 + 0.15 * across, 4, -8};
                                             }}};
  for (const auto& entry : shapes) {
    ToySky sky(300, 20000);
    move_stars(sky, 0, 300, [&](catalog::Random& random) {
      const double u = random.uniform(-1, 1);
      return entry.second(u, random.normal());
    });
    EXPECT_GT(sky.purity(guided_on(sky).selected_rows()), 0.8) << entry.first;
  }
}

TEST(Guided, NeedsNeitherPhotometryNorAWholeFootprint) {
  ToySky sky(400, 30000);
  Rows kept = catalog::all_rows(sky.patch.size());
  std::erase_if(kept,
                [&](Row row) { return std::sin(sky.patch.phi[row]) * std::sin(0.7 * sky.patch.lambda[row]) > 0.3; });
  catalog::keep(sky.patch, kept);
  sky.truth.member = catalog::take(sky.truth.member, kept);
  sky.patch.bp_rp.clear();
  sky.patch.phot_g_mean_mag.clear();
  EXPECT_GT(sky.purity(guided_on(sky).selected_rows()), 0.8);
}

TEST(Scan, FindsTwoStreamsAndTellsAClumpFromThem) {
  ToySky sky(900, 30000);
  move_stars(sky, 300, 600, [](catalog::Random& r) {
    return catalog::Rotated{-3 + 0.3 * r.normal(), r.uniform(-10, 10), -5, -3};
  });
  move_stars(sky, 600, 900, [](catalog::Random& r) {
    return catalog::Rotated{5 + 0.2 * r.normal(), -6 + 0.2 * r.normal(), 0, -11};
  });
  const std::vector<Detection> found = claims_in(sky);
  ASSERT_EQ(found.size(), 3);
  std::map<long, bool> compact;
  for (std::size_t i = 0; i < 3; ++i) {
    const Detection& detection = found[i];
    const Track& track = detection.pass.track.value();
    compact[std::lround(track.mu_phi)] = track.compact();
    EXPECT_LT(detection.log10_p, -10);
    EXPECT_GT(sky.purity(detection.pass.selected_rows()), 0.9);
    const auto bump = [](const MotionHistogram& h) { return (h.mu_lambda[19] + h.mu_lambda[20]) / h.kept; };
    EXPECT_GT(bump(detection.histograms[2]), 3 * bump(detection.histograms[0]));
  }
  EXPECT_EQ(compact, (std::map<long, bool>{{-5, false}, {0, true}, {4, false}}));
}

TEST(Scan, TakingARichStreamAwayLeavesNeitherAHoleNorATrace) { EXPECT_EQ(claims_in(ToySky(6000, 100000)).size(), 1); }

TEST(Scan, FindsNothingInAnEmptySkyOrInADenseStripe) {
  for (std::uint64_t seed = 1; seed <= 6; ++seed) {
    ToySky sky(0, 20000, seed);
    // A stripe of stars with the field's own motions, as a deeper scan gives.
    for (Row row = 0; seed % 2 == 0 && row < 2000; ++row) sky.patch.lambda[row] /= 20;
    EXPECT_GT(scan_of(sky, seed).at(0).p_value, 0.05) << seed;
  }
}

/// They are even on the sky, as quasars are, while the other stars thin out along one line or to one side.
TEST(Scan, FindsNothingInAPopulationWithASpreadOfItsOwn) {
  for (const bool valley : {true, false}) {
    ToySky sky(6000, 60000);
    move_stars(sky, 0, 6000, [](catalog::Random& r) {
      return catalog::Rotated{r.uniform(-10, 10), r.uniform(-10, 10), 4, -8};
    });
    catalog::Random random({3}, catalog::Stage::kRowOrder);
    Rows kept = catalog::all_rows(sky.patch.size());
    std::erase_if(kept, [&](Row row) {
      const double lambda = sky.patch.lambda[row];
      return row >= 6000 &&
             random.uniform() < (valley ? 0.8 * std::exp(-lambda * lambda / 2) : std::exp(lambda / 3 - 3.4));
    });
    catalog::keep(sky.patch, kept);
    EXPECT_TRUE(claims_in(sky).empty()) << valley;
  }
}

TEST(Scan, LeavesNothingOfAClusterWithWideWings) {
  ToySky sky(8000, 40000);
  move_stars(sky, 0, 8000, [](catalog::Random& r) {
    const double radius = 0.1 * std::sqrt(1 / r.uniform(0.004, 1) - 1);  // Plummer's, out to 16 of its radii
    const double angle = r.uniform(0, 7);
    return catalog::Rotated{3 + radius * std::cos(angle), -2 + 0.6 * radius * std::sin(angle), 4, -8};
  });
  const std::vector<Detection> found = claims_in(sky);
  ASSERT_EQ(found.size(), 1);
  const Track& track = found[0].pass.track.value();
  EXPECT_TRUE(track.compact());
  EXPECT_NEAR(track.members, 7000, 1200);  // its wings pass for field
  EXPECT_LT(std::hypot(track.points.at(0).in_patch.phi - 3, track.points.at(0).in_patch.lambda + 2), 0.1);
}

TEST(Guided, SaysWhenItHasFoundNothingAndSoDoItsProbabilities) {
  const DetectSettings settings{.likely_only = true};
  const auto search = [&](const ToySky& sky) {
    return guided_fit()->find({{sky.patch, settings, {}}, settings, kToyWindow, tests::toy_training()}).at(0);
  };
  for (std::uint64_t seed = 1; seed <= 3; ++seed) {
    const Detection nothing = search(ToySky(0, 40000, seed));
    EXPECT_GT(nothing.p_value, settings.max_p);
    EXPECT_LT(nothing.pass.ranking.scores.at(0), 1 / (1 + 5 * nothing.p_value));
    EXPECT_TRUE(nothing.pass.selected.empty());
  }
  const ToySky small(120, 20000);
  const Detection found = search(small);
  EXPECT_LT(found.p_value, 1e-4);
  EXPECT_NEAR(found.pass.selected.size(), 110, 30);
  EXPECT_GT(small.purity(found.pass.selected_rows()), 0.8);
}

/// The track was not fitted, so Markov's inequality holds with no trials to pay for, however wrong the odds are.
TEST(LikelihoodRatio, PassesAThresholdNoMoreOftenThanMarkovAllowsUnlessStarsGatherOnTheTrack) {
  using namespace tracks;
  constexpr BandEdges kEdges{0.5, 2, 2};
  constexpr double kWidth = 0.15;
  constexpr int kSkies = 4000;
  catalog::Random random({1}, catalog::Stage::kFieldStar);
  const auto log_ratio = [&](int members) {
    LikelihoodRatio sum;
    for (int star = 0; star < 100 + members; ++star) {
      const double off = star < members ? kWidth * random.normal() : random.uniform(-2, 2);
      sum.add(Along(random.uniform(-1, 1)), off, kEdges, -0.4 * std::log(random.uniform()),
              Course::profile(off, kWidth),
              [&](std::size_t side) { return 1 / (kEdges.to(side) - kEdges.from(side)); });
    }
    return sum.value();
  };
  double passed = 0;
  for (int sky = 0; sky < kSkies; ++sky) passed += log_ratio(0) > std::log(5) ? 1 : 0;
  EXPECT_GT(passed, 0);
  EXPECT_LT(passed / kSkies, 1.0 / 5);
  EXPECT_GT(log_ratio(80), std::log(1e4));
}

}  // namespace
}  // namespace tidalbench::detector
