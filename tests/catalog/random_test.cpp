#include "catalog/random.hpp"

#include "tests/support.hpp"

namespace tidalbench::catalog {
namespace {

TEST(Philox, GivesTheNumbersOfRandom123) {
  using Block = std::array<std::uint64_t, 4>;
  const Block counter{0x243f6a8885a308d3, 0x13198a2e03707344, 0xa4093822299f31d0, 0x082efa98ec4e6c89};
  const std::array<std::uint64_t, 2> key{0x452821e638d01377, 0xbe5466cf34e90c6c};
  EXPECT_EQ(philox<7>(counter, key),
            (Block{0x513a366704edf755, 0xf05d9924c07044d3, 0xbef2cb9cbea74c6c, 0x8db948de4caa1f8a}));
  EXPECT_EQ(philox<10>(counter, key),
            (Block{0xa528f45403e61d95, 0x38c72dbd566e9788, 0xa5a1610e72fd18b5, 0x57bd43b5e52b7fe6}));
}

}  // namespace
}  // namespace tidalbench::catalog
