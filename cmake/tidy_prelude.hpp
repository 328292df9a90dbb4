// Read by clang-tidy before the libtorch module. clang instantiates the constexpr members of C++20's std::vector at
// once, and libtorch 1.13 holds a vector of a type that is not yet complete. So here the vector is not constexpr.
#pragma once

#include <algorithm>
#include <memory>
#include <string>

#pragma push_macro("_GLIBCXX20_CONSTEXPR")
#undef _GLIBCXX20_CONSTEXPR
#define _GLIBCXX20_CONSTEXPR
#define __fill_a1 fill_bits  // <algorithm> has declared it constexpr already
#include <vector>
#undef __fill_a1
#pragma pop_macro("_GLIBCXX20_CONSTEXPR")
