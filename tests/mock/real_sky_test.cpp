#include "catalog/statistics.hpp"
#include "mock/inputs.hpp"
#include "mock/mock.hpp"
#include "mock/observation/scanned_gaia.hpp"
#include "mock/observation/scanning.hpp"
#include "tests/support.hpp"

namespace tidalbench::mock {
namespace {

MockSettings real_sky(catalog::SkyPosition center, double radius_deg) {
  MockSettings settings;
  settings.patch = {center, radius_deg};
  settings.sky = {"model", "model", "known"};
  settings.gaia.release = gaia_release("dr3");
  settings.field.stars = 2000;
  settings.stream.members = Range{};
  return settings;
}

catalog::Patch stars_labelled(const Mock& mock, const std::string& name) {
  catalog::Rows rows = catalog::all_rows(mock.patch.size());
  std::erase_if(rows, [&](catalog::Row row) {
    return mock.known_object[row] == 0 || mock.object_names.at(mock.known_object[row]) != name;
  });
  return catalog::take(mock.patch, rows);
}

TEST(Scanning, HasGaiasTransitsAndAPartOfItGivesTheSame) {
  EXPECT_NEAR(ScanningLaw(gaia_release("dr2")).typical().transits, 26, 1.5);
  EXPECT_NEAR(ScanningLaw(gaia_release("dr4")).typical().transits, 83, 4);
  const ScanningLaw law(gaia_release("dr3"));
  EXPECT_NEAR(law.at(catalog::unit_vector({45, 0.6})).transits, 23, 3);
  for (const catalog::SkyPosition place : {catalog::SkyPosition{150, 35}, {0, 90}}) {
    const Eigen::Vector3d direction = catalog::unit_vector(place);
    const Coverage part = law.near(catalog::unit_vector({place.ra, place.dec - 1}), 0.02).at(direction);
    EXPECT_EQ(part.transits, law.at(direction).transits);
    EXPECT_NEAR(part.pmra, 0.3, 0.1);
  }
}

TEST(Scanning, APatchGridFollowsItsFunctionToTheRim) {
  for (const double radius : {0.01, 15.0, 60.0}) {
    const PatchGrid<1> grid({10, -90}, radius,
                            everywhere([](const Eigen::Vector3d& u) { return std::array{static_cast<float>(u.x())}; }));
    for (int ra = 0; ra < 360; ra += 15) {
      const Eigen::Vector3d rim = catalog::unit_vector({1.0 * ra, radius - 90});
      ASSERT_NEAR(grid.at(rim)[0], rim.x(), 1e-6 * radius);
    }
  }
}

TEST(Scanning, SystematicsHaveThePublishedCovariance) {
  std::vector<double> parallaxes, squares, near, far;
  for (std::uint64_t seed = 0; seed < 60; ++seed) {
    catalog::Random random({seed}, catalog::Stage::kFieldErrors);
    const ScannedGaia gaia({gaia_release("dr3")}, {.systematics = true}, {0, 0}, 20, 1, {seed});
    for (int i = 0; i < 300; ++i) {
      const double ra = random.uniform(-12, 12), dec = random.uniform(-15, 3);
      const auto bias_at = [&](double north) {
        return *gaia.detect({catalog::unit_vector({ra, dec + north}), 0, {15, 15, 15}}, random);
      };
      const Errors here = bias_at(0);
      parallaxes.push_back(1e3 * here.parallax_bias);
      squares.push_back(1e6 * here.pmra_bias * here.pmra_bias);
      near.push_back(1e6 * here.pmra_bias * bias_at(1).pmra_bias);
      far.push_back(1e6 * here.pmra_bias * bias_at(12).pmra_bias);
    }
  }
  EXPECT_NEAR(catalog::mean(parallaxes), -17, 2.5);
  EXPECT_NEAR(catalog::standard_deviation(parallaxes), std::sqrt(700), 2);
  EXPECT_NEAR(catalog::mean(squares), 550, 90);
  EXPECT_NEAR(catalog::mean(near), 292 * std::exp(-1.0 / 12), 90);
  EXPECT_NEAR(catalog::mean(far), 292 * std::exp(-1.0), 60);
}

TEST(RealSky, ObjectsHaveTheirPlaceMotionAndShapeAndAreField) {
  const Mock mock = make_mock(real_sky({227.2, 67.2}, 2), {1});
  const catalog::Patch dwarf = stars_labelled(mock, "Ursa Minor");
  const KnownObject& listed = object_named("Ursa Minor", builtin_objects());
  ASSERT_GT(dwarf.size(), 1000);
  EXPECT_EQ(std::ranges::count(mock.known_object, 0U), 2000);
  EXPECT_EQ(mock.truth.count(), 0);
  EXPECT_NEAR(catalog::median(dwarf.pmra), listed.place.sky.pmra, 0.1);
  std::vector<double> along, across;
  const double angle = listed.position_angle_deg * catalog::kRadPerDeg;
  for (std::size_t i = 0; i < dwarf.size(); ++i) {
    along.push_back(dwarf.phi[i] * std::sin(angle) + dwarf.lambda[i] * std::cos(angle));
    across.push_back(dwarf.phi[i] * std::cos(angle) - dwarf.lambda[i] * std::sin(angle));
  }
  EXPECT_NEAR(catalog::standard_deviation(across) / catalog::standard_deviation(along), 1 - listed.ellipticity, 0.05);
  EXPECT_NEAR(catalog::standard_deviation(along), 1.03 * listed.half_light_arcmin / 60, 0.04);
}

TEST(RealSky, HasTheSagittariusStreamAndTheOutskirtsOfTheLmc) {
  const catalog::Patch arm = stars_labelled(make_mock(real_sky({20, -5}, 2), {1}), "Sagittarius stream");
  ASSERT_GT(arm.size(), 150);
  EXPECT_NEAR(catalog::median(arm.pmra), -0.4, 0.4);
  EXPECT_NEAR(catalog::median(arm.pmdec), -2.8, 0.4);
  EXPECT_TRUE(make_mock(real_sky({250, 60}, 2), {1}).object_names.empty());
  const catalog::Patch cloud = stars_labelled(make_mock(real_sky({80, -61}, 0.5), {1}), "LMC");
  ASSERT_GT(cloud.size(), 300);
  EXPECT_NEAR(catalog::median(cloud.pmra), 1.85, 0.2);
}

TEST(RealSky, InjectedParticlesTakeTheDrawnIsochrone) {
  MockSettings settings = real_sky({150, 35}, 1);
  settings.stream.feh = Range{-1, -1};
  EXPECT_EQ(inject_particles(settings, {1}, {{{150, 35, 1, 1}, 8}}).progenitor.feh, -1);
}

TEST(RealSky, IsTheSameOnAnyThreadsAndReddensMembersAsItDoesTheField) {
  MockSettings settings = real_sky({60, 12}, 5);
  settings.stream.members = Range{200, 200};
  settings.stream.spray.age_myr = 500;
  settings.progenitor.distance_kpc = {6, 6};
  settings.perturb = {.flybys = 1, .bar = true, .lmc = true};
  const auto members_color = [&] {
    const Mock mock = make_mock(settings, {1});
    catalog::Rows rows = catalog::all_rows(mock.patch.size());
    std::erase_if(
        rows, [&](catalog::Row row) { return mock.truth.member[row] == 0 || mock.patch.phot_g_mean_mag[row] > 19.5; });
    return std::pair(catalog::median(catalog::take(mock.patch.bp_rp, rows)), mock.patch.pmra);
  };
  const auto dusty = tests::with_threads(1, members_color);
  EXPECT_EQ(tests::with_threads(3, members_color), dusty);
  settings.sky.dust = "none";
  EXPECT_NEAR(dusty.first - members_color().first, 0.3, 0.15);
}

}  // namespace
}  // namespace tidalbench::mock
