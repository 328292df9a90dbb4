#include <random>

#include "catalog/io/pixel_files.hpp"
#include "catalog/io/sorted_copy.hpp"
#include "tests/support.hpp"

namespace tidalbench::catalog {
namespace {

/// All over the sky, with a column of each kind, gaps, and one star twice.
StarFile stars_everywhere() {
  std::mt19937_64 random(5);  // NOLINT(cert-msc32-c,cert-msc51-cpp)
  std::uniform_real_distribution<double> flat(-1, 1);
  StarFile stars{.truth = Truth{}};
  Patch& patch = stars.patch;
  patch.others = {{"flux", "mJy"}, {"long_id"}, {"label"}};
  for (int i = 0; i < 9000; ++i) {
    patch.source_id.push_back(4818823808553134592 + i);
    patch.ra.push_back(180 + 180 * flat(random));
    patch.dec.push_back(std::asin(flat(random)) * 180 / std::numbers::pi);
    patch.pmra.push_back(flat(random));
    patch.pmdec.push_back(i % 7 == 0 ? NAN : flat(random));
    patch.others[0].values.push_back(flat(random));
    patch.others[1].integers.push_back(5818823808553134593 + i);
    patch.others[2].text.push_back("star " + std::to_string(i));
    stars.truth->member.push_back(i % 5 == 0 ? 1 : 0);
  }
  Rows rows = all_rows(patch.size());
  rows.push_back(3);
  keep(stars, rows);
  return stars;
}

class SortedCopy : public testing::TestWithParam<const char*> {};
INSTANTIATE_TEST_SUITE_P(Pixels, SortedCopy, testing::Values("a.csv", "a.ecsv", "a.h5", "a.fits", "a.parquet"));

TEST_P(SortedCopy, GivesTheConesThatItsSourceGives) {
  const tests::Scratch folder;
  const StarFile all = stars_everywhere();
  write_stars(folder / GetParam(), all);
  int parts = 0;
  write_sorted_copy(folder / GetParam(), {}, {.order = 3, .rows_in_part = 500}, folder / "copy", [&] { ++parts; });
  EXPECT_GT(parts, 1);
  for (const SkyPosition center : {SkyPosition{0, 0}, {33, 90}, {200, -85}, {all.patch.ra[3], all.patch.dec[3]}}) {
    const ReadOptions cone{.center = center, .radius_deg = 20};
    StarFile copied = cone_of_copy(folder / "copy", cone);
    ASSERT_GT(copied.patch.size(), 200);
    set_center(copied.patch, center);
    write_stars(folder / "copied.csv", copied);
    write_stars(folder / "read.csv", read_stars(folder / GetParam(), cone));
    EXPECT_EQ(folder.read("copied.csv"), folder.read("read.csv"));
  }
}

TEST(Pixels, ACopyLeavesOutThePlane) {
  const tests::Scratch folder;
  write_stars(folder / "a.h5", stars_everywhere());
  write_sorted_copy(folder / "a.h5", {}, {.min_latitude_deg = 30}, folder / "copy");
  const auto about = [&](SkyPosition center, double radius) {
    return cone_of_copy(folder / "copy", {.center = center, .radius_deg = radius}).patch.size();
  };
  constexpr SkyPosition kGalacticCenter{266.405, -28.936}, kGalacticPole{192.8595, 27.1283};
  EXPECT_EQ(about(kGalacticCenter, 29.9), 0);
  EXPECT_EQ(about(kGalacticPole, 90),
            read_stars(folder / "a.h5", {.center = kGalacticPole, .radius_deg = 60}).patch.size());
}

TEST(Pixels, ACopyThatIsCutShortIsRefused) {
  const tests::Scratch folder;
  write_stars(folder / "a.h5", stars_everywhere());
  write_sorted_copy(folder / "a.h5", {}, {}, folder / "copy");
  std::filesystem::resize_file(folder / "copy", std::filesystem::file_size(folder / "copy") - 9);
  EXPECT_REFUSED(pixels_of_copy(folder / "copy"), "copy: is damaged");
  EXPECT_REFUSED(cone_of_copy(folder / "copy", {.center = SkyPosition{0, 0}, .radius_deg = 1}), "copy: is damaged");
}

TEST(Pixels, FilesAreKnownByTheirNames) {
  using Range = std::vector<std::size_t>;
  const auto named = [](const char* name) {
    const std::optional<PixelRange> range = pixels_named_by(name);
    return range ? Range{range->first, range->end} : Range{};
  };
  EXPECT_EQ(named("dr3/GaiaSource_000000-003111.csv.gz"), (Range{0, 3112}));
  EXPECT_EQ(named("GaiaSource_786097-786431.csv.gz"), (Range{786097, 786432}));
  EXPECT_EQ(named("GaiaSource_1000172165251650944_1000424567594791808.csv.gz"), (Range{113706, 113736}));
  EXPECT_EQ(named("gaia/dataset/Norder=2/Dir=0/Npix=3.parquet"), (Range{3 * 4096UL, 4 * 4096UL}));
  EXPECT_EQ(named("gaia/Norder=9/Dir=10000/Npix=10003/part0.parquet"), (Range{2500, 2501}));
  for (const char* other : {"GaiaSource_000-000-001.csv.gz", "GaiaSource_5-786432.csv", "GaiaSource_7-5.csv",
                            "Norder=0/Dir=0/Npix=12.parquet", "Norder=99/Dir=0/Npix=1.parquet", "Npix=1.parquet"})
    EXPECT_EQ(named(other), Range{}) << other;
}

}  // namespace
}  // namespace tidalbench::catalog
