#include "mock/field/lanes.hpp"

#include <hwy/targets.h>

#include "mock/mock.hpp"
#include "tests/support.hpp"

namespace tidalbench::mock::HWY_NAMESPACE {
namespace {

TEST(Lanes, TheRandomWordsAreThoseOfRandom123) {
  Draws draws({0x123456789abcdef0, 0xfedcba9876543210}, catalog::Stage::kFieldStar, 77, hn::Set(kWord, 5));
  // What its Threefry4x32 of 12 rounds gives for that key, and the counters (5, 77, 5, 0) to (5, 77, 5, 2).
  const std::array<std::uint32_t, 12> expected{0x5e8ccd4b, 0xb1bea2d4, 0xf211debc, 0x5d336bc5, 0xa22f7da1, 0x61036534,
                                               0xbb218e40, 0x5dd41292, 0x02a61199, 0xa03759be, 0x0f866020, 0x3e2a715c};
  for (std::size_t i = 0; i < expected.size();) {
    for (const Word word : draws.words()) EXPECT_EQ(hn::GetLane(word), expected[i++]);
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
