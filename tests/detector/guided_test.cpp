#include "detector/guided/fit.hpp"
#include "detector/guided/swaps.hpp"
#include "detector/tracks/swaps.hpp"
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

TEST(Guided, AStarCannotVouchForItself) {
  guided::Model model({.width = 1, .cell = {0, 0, 1}}, 10);
  model.evidence = 1e9;
  const guided::Plotted at = model.plot({.color = 0.6F, .g = 19, .variance = 0.1F, .field = 0.1F});
  model.strength.setOnes();
  model.strength /= model.odds(at);
  EXPECT_NEAR(model.chance(at), 0.5, 1e-6);
  model.own_part.setConstant(1);  // so p = o / (1 + o) with o = 1 − 1.5 p
  EXPECT_NEAR(model.chance(at), 1.0 / 3, 1e-6);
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

TEST(Scan, TakingAStreamAwayLeavesNeitherAHoleNorATrace) {
  const ToySky toy(600, 200000);
  const guided::Sky sky(Prepared(toy.patch, {}, {}));
  const auto arcs = find_arcs(sky.stars, sky.radius, std::array{guided::Cell{4, -8, 1, tracks::kBlue}});
  const guided::Model model = guided::follow_best(arcs, sky.stars, sky.radius, 1).at(0);
  const auto like_members = [&](std::span<const guided::Star> stars) {
    return static_cast<double>(
        std::ranges::count_if(stars, [&](const guided::Star& star) { return model.odds(model.plot(star)) > 0.02; }));
  };
  const double field = like_members(std::span(sky.stars).subspan(600));
  ASSERT_GT(field, 100);
  ASSERT_GT(like_members(sky.stars), field + 550);
  EXPECT_NEAR(like_members(without_stream(model, sky.stars, 1)), field, 4 * std::sqrt(2 * field));
}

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
    EXPECT_LT(nothing.pass.ranking.scores.at(0), 0.1);
    EXPECT_TRUE(nothing.pass.selected.empty());
  }
  const ToySky small(120, 20000);
  const Detection found = search(small);
  EXPECT_LT(found.p_value, 1e-4);
  EXPECT_NEAR(found.pass.selected.size(), 110, 30);
  EXPECT_GT(small.purity(found.pass.selected_rows()), 0.8);
}

/// The share of permutations of the proper motions that give as large a Σ ln(1 + odds) on the track as the stars do.
double permutation_p(const guided::Model& model, const guided::Stars& stars) {
  constexpr int kTrials = 100000;
  std::vector<std::vector<double>> terms;
  for (guided::Star star : stars) {
    if (std::abs(star.y) > 3 * model.width[0]) break;  // those on the track come first
    terms.emplace_back();
    for (const guided::Star& donor : stars) {
      star.mu_phi = donor.mu_phi;
      terms.back().push_back(std::log1p(model.odds(model.plot(star))));
    }
  }
  Rows donors = catalog::all_rows(stars.size());
  const auto statistic = [&] {
    double sum = 0;
    for (std::size_t i = 0; i < terms.size(); ++i) sum += terms[i][donors[i]];
    return sum;
  };
  const double seen = statistic();
  catalog::Random random({1}, catalog::Stage::kRowOrder);
  int as_large = 0;
  for (int trial = 0; trial < kTrials; ++trial) {
    for (std::size_t i = 0; i < terms.size(); ++i) std::swap(donors[i], donors[i + random.below(donors.size() - i)]);
    as_large += statistic() >= seen - 1e-9 ? 1 : 0;
  }
  return 1.0 * as_large / kTrials;
}

/// 48 stars are one group: 10 on the track and 38 beside it. 8 move as the stream does, of which `on_track` lie on it.
TEST(Scan, TheBoundOnPLiesAboveABruteForcePermutationAndFollowsIt) {
  guided::Model model({.width = 1, .from = -10, .to = 10, .cell = {4, -8, 1, tracks::kBlue}}, 10);
  model.strength.setConstant(0.3);
  double before = 1;
  for (const int on_track : {1, 4, 5, 6}) {
    guided::Stars stars;
    for (int i = 0; i < 48; ++i) {
      const bool moving = i < on_track || i >= 40 + on_track;
      stars.push_back(
          {0.3F * static_cast<float>(i - 24), i < 10 ? 0.0F : 2.0F, moving ? 4.0F : 12.0F, -8, 0.7F, 19, 0.1F, 0.01F});
    }
    const double exact = permutation_p(model, stars);
    tracks::SwapBound swaps;
    for (guided::Star star : std::span(stars).first(10)) {
      const double own = model.odds(model.plot(star));
      swaps.add(own, stars, [&](const guided::Star& donor) {
        star.mu_phi = donor.mu_phi;
        return model.odds(model.plot(star));
      });
    }
    const double bound = std::exp(swaps.log_p());
    ASSERT_GT(exact, 0);
    EXPECT_GE(bound, exact) << on_track;
    EXPECT_LT(bound, 1.5 * std::sqrt(exact)) << on_track;
    EXPECT_LE(bound, std::exchange(before, bound)) << on_track;
  }
}

}  // namespace
}  // namespace tidalbench::detector
