#include "mock/field/lanes.hpp"

#include <Random123/threefry.h>
#include <hwy/targets.h>

#include "mock/mock.hpp"
#include "tests/support.hpp"

namespace tidalbench::mock::HWY_NAMESPACE {
namespace {

TEST(Lanes, TheRandomWordsAreThoseOfRandom123) {
  Draws draws({0x123456789abcdef0, 0xfedcba9876543210}, catalog::Stage::kFieldStar, 77, hn::Set(kWord, 5));
  for (std::uint32_t call = 0; call < 3; ++call) {
    const auto expected = r123::Threefry4x32_R<12>()({{5, 77, static_cast<int>(catalog::Stage::kFieldStar), call}},
                                                     {{0x9abcdef0, 0x12345678, 0x76543210, 0xfedcba98}});
    for (std::size_t i = 0; const Word word : draws.words()) EXPECT_EQ(hn::GetLane(word), expected[i++]);
  }
}

TEST(Lanes, AFieldIsTheSameWithoutVectors) {
  MockSettings settings;
  settings.patch.center = {150, 35};
  settings.field.stars = 3000;
  settings.stream.members = Range{};
  const catalog::Patch wide = make_mock(settings, {1}).patch;
  hwy::SetSupportedTargetsForTest(HWY_STATIC_TARGET);
  const catalog::Patch narrow = make_mock(settings, {1}).patch;
  hwy::SetSupportedTargetsForTest(0);
  for (const catalog::ColumnSpec& column : catalog::kColumns) {
    const catalog::Column &one = wide.*column.values, &other = narrow.*column.values;
    for (std::size_t i = 0; i < one.size(); ++i) ASSERT_NEAR(one[i], other.at(i), 2e-3) << column.name << " " << i;
  }
}

}  // namespace
}  // namespace tidalbench::mock::HWY_NAMESPACE
