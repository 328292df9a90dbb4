#include "catalog/io/star_file.hpp"
#include "catalog/statistics.hpp"
#include "mock/mock.hpp"
#include "tests/support.hpp"

namespace tidalbench::mock {
namespace {

using catalog::Column;

MockSettings small_settings() {
  MockSettings settings;
  settings.field.stars = 20000;
  settings.stream.members = Range{600, 600};
  settings.progenitor.kind = ProgenitorKind::kGd1;
  return settings;
}

catalog::Patch stars_of(const Mock& mock, int member) {
  catalog::Rows rows = catalog::all_rows(mock.patch.size());
  std::erase_if(rows, [&](catalog::Row row) { return mock.truth.member[row] != member; });
  return catalog::take(mock.patch, rows);
}

TEST(Mock, HasItsCountsAndItsCutsAndNoOrder) {
  const Mock mock = make_mock(small_settings(), {1});
  ASSERT_EQ(mock.patch.size(), 20600);
  const catalog::Patch members = stars_of(mock, 1);
  ASSERT_EQ(members.size(), 600);
  EXPECT_NEAR(catalog::mean(Column(members.source_id.begin(), members.source_id.end())), 10300, 1000);
  EXPECT_LT(std::ranges::max(mock.patch.parallax), 1);
  EXPECT_LT(std::ranges::min(mock.patch.parallax), -1);
  EXPECT_LT(std::ranges::max(mock.patch.phot_g_mean_mag), 21.25);
  EXPECT_NEAR(catalog::median(members.pmdec), -12, 1.5);
  for (std::size_t i = 0; i < mock.patch.size(); ++i) {
    ASSERT_LE(catalog::separation_deg({mock.patch.ra[i], mock.patch.dec[i]}, *mock.patch.center), 15 + 1e-9);
  }
}

TEST(Mock, IsTheSameOnAnyThreadsAndDiffersBySeed) {
  const auto on = [](int threads, std::uint64_t seed) {
    return tests::with_threads(threads, [&] { return make_mock(small_settings(), {seed}).patch; });
  };
  const catalog::Patch one = on(1, 1);
  for (const int threads : {2, 7}) {
    const catalog::Patch other = on(threads, 1);
    for (const catalog::ColumnSpec& column : catalog::kColumns)
      EXPECT_TRUE(one.*column.values == other.*column.values) << column.name;
  }
  EXPECT_FALSE(one.ra == on(2, 2).ra);
}

TEST(Mock, RandomProgenitorsAreThoseOfTheReferenceStudy) {
  const MockSettings settings;
  for (std::uint64_t stream = 0; stream < 30; ++stream) {
    const Progenitor p = draw_progenitor(settings, {1, stream});
    EXPECT_GT(std::abs(catalog::SkyFrame::galactic().from_icrs(p.seen.sky).lambda), 30);
    EXPECT_TRUE(p.seen.distance_kpc > 5 && p.seen.distance_kpc < 20 && p.mass_msun > 1e4 && p.mass_msun < 1e5);
    EXPECT_LE(catalog::separation_deg(p.patch_center, {p.seen.sky.ra, p.seen.sky.dec}), 5);
    const OrbitHistory past(settings.potential, p.today, 3000);
    for (int myr = 0; myr < 3000; myr += 5) ASSERT_NEAR(past.position_at(-myr).norm(), 22, 18.1);
  }
}

TEST(Mock, AnotherSunStillSeesTheGivenProgenitor) {
  MockSettings settings = small_settings();
  const Progenitor usual = draw_progenitor(settings, {1});
  settings.sun = {8.5, 0, {10, 225, 7}};
  const Progenitor other = draw_progenitor(settings, {1});
  EXPECT_NEAR(other.seen.sky.pmra, usual.seen.sky.pmra, 1e-10);
  EXPECT_NEAR(other.seen.distance_kpc, usual.seen.distance_kpc, 1e-10);
  EXPECT_GT((other.today.velocity - usual.today.velocity).norm(), 10);
  settings.field.stars = 0;
  EXPECT_NEAR(catalog::median(make_mock(settings, {1}).patch.pmdec), -12, 1.5);
}

TEST(Mock, NaturalMembersFollowTheMass) {
  MockSettings settings = small_settings();
  settings.field.stars = 0;
  settings.stream.members.reset();
  settings.stream.spray.age_myr = 300;
  const auto count = [&](double mass) {
    settings.progenitor.mass_msun = Range{mass, mass};
    return static_cast<double>(make_mock(settings, {1}).truth.count());
  };
  EXPECT_NEAR(count(2e4) / count(1e4), 2, 0.25);
}

TEST(Mock, HeatingWidensTheStream) {
  MockSettings settings = small_settings();
  settings.field.stars = 0;
  const auto width = [&](double heating) {
    settings.stream.heating_deg = {heating, heating};
    const catalog::Patch stars = make_mock(settings, {1}).patch;
    Column across;
    for (std::size_t i = 0; i < stars.size(); ++i)
      across.push_back(catalog::SkyFrame::gd1().from_icrs(stars.icrs(i)).lambda);
    return catalog::robust_sigma(across);
  };
  EXPECT_LT(width(0), 0.7);  // mostly the bend of the track
  EXPECT_NEAR(width(3), 3, 1);
}

TEST(Mock, NoiseHasTheSizeAndCorrelationThatTheColumnsState) {
  const Gaia gaia({}, {0, 0}, 15, 1000, {1});
  Column pulls;
  double agreement = 0;
  double expected = 0;
  for (std::uint64_t i = 0; i < 20000; ++i) {
    catalog::Random random({1}, catalog::Stage::kFieldErrors, i);
    const Observation star = gaia.observe(
                                     {{1, 0, 0}, 0, {19, 19.4, 18.5}}, [] { return catalog::Icrs{}; }, random)
                                 .value();
    const Errors& e = star.errors;
    pulls.insert(pulls.end(), {star.sky.pmra / e.pmra, star.sky.pmdec / e.pmdec, star.parallax / e.parallax,
                               (star.color - 0.9) / e.color});
    agreement += e.correlation * star.sky.pmra / e.pmra * star.sky.pmdec / e.pmdec;
    expected += e.correlation * e.correlation;
  }
  EXPECT_NEAR(catalog::standard_deviation(pulls), 1, 0.01);
  EXPECT_NEAR(agreement / expected, 1, 0.12);
}

TEST(Mock, StreaksVaryTheErrorsAcrossTheSky) {
  const auto scatter = [](double streaks) {
    const Gaia gaia({.scatter = 0, .streaks = streaks}, {0, 0}, 15, 1, {1});
    catalog::Random random({1}, catalog::Stage::kFieldErrors);
    Column errors;
    for (int i = 0; i < 1000; ++i) {
      const Eigen::Vector3d direction = catalog::unit_vector({random.uniform(-10, 10), random.uniform(-10, 10)});
      errors.push_back(std::log(gaia.detect({direction, 0, {17, 17, 17}}, random).value().pmra));
    }
    return catalog::standard_deviation(errors);
  };
  EXPECT_LT(scatter(0), 1e-12);
  EXPECT_NEAR(scatter(0.3), 0.15, 0.06);
}

TEST(Mock, TheFieldHasTheRealConesCountAndMotion) {
  // Gaia DR3 has 1,114 such stars within 0.5° of (45, 0), with median proper motions of (3.17, −3.43) mas/yr.
  MockSettings settings;
  settings.stream.members = Range{};
  settings.field.stars.reset();
  settings.patch = {.center = catalog::SkyPosition{45, 0}, .radius_deg = 1};
  settings.gaia.release = gaia_release("dr3");
  const catalog::Patch field = make_mock(settings, {1}).patch;
  EXPECT_NEAR(static_cast<double>(field.size()) / 4, 1114, 0.25 * 1114);
  EXPECT_NEAR(catalog::median(field.pmra), 3.17, 0.8);
  EXPECT_NEAR(catalog::median(field.pmdec), -3.43, 0.8);
}

TEST(Mock, InjectionFollowsARealPatch) {
  SKIP_WITHOUT("field/gd1_dr3_corridor.fits");
  const catalog::Patch real = catalog::read_stars(tests::real_file("field/gd1_dr3_corridor.fits"),
                                                  {.center = catalog::SkyPosition{148.6, 36}, .radius_deg = 15})
                                  .patch;
  MockSettings settings;
  settings.stream.members = Range{400, 400};
  const Mock mock = make_mock(settings, {1}, &real);
  const catalog::Patch members = stars_of(mock, 1);
  ASSERT_EQ(members.size(), 400);
  EXPECT_EQ(stars_of(mock, 0).size(), real.size());
  Column errors;
  for (std::size_t i = 0; i < members.size(); ++i) {
    ASSERT_LT(std::abs(catalog::SkyFrame::gd1().from_icrs(members.icrs(i)).lambda), 2.05);
    ASSERT_LT(members.phot_g_mean_mag[i], 20.55);
    if (std::abs(members.phot_g_mean_mag[i] - 20) < 0.2) errors.push_back(members.pmra_error[i]);
  }
  EXPECT_NEAR(catalog::median(errors), 0.5, 0.15);  // the file's own; the setting, DR2, would give 1.2
}

TEST(Errors, ArePyGaias) {
  const Magnitudes faint{20, 20, 20};
  EXPECT_NEAR(typical_errors(gaia_release("dr3"), faint).parallax, 0.616, 1e-3);
  EXPECT_NEAR(typical_errors(gaia_release("dr3"), faint).pmdec, 0.549, 1e-3);
  EXPECT_NEAR(typical_errors(gaia_release("dr2"), faint).pmra, 1.208, 1e-3);
  EXPECT_NEAR(typical_errors(gaia_release("dr2"), faint).color, std::hypot(0.0628, 0.1016), 1e-4);
  EXPECT_NEAR(typical_errors(gaia_release("dr5"), faint).pmra, 0.527 * 0.29 * 0.616, 1e-3);
  EXPECT_EQ(typical_errors(gaia_release("none"), faint).pmra, 0);
}

}  // namespace
}  // namespace tidalbench::mock
