#include "catalog/truth.hpp"

namespace tidalbench::catalog {

// Not in the header: its callers are built without optimisation.
std::size_t Truth::count() const { return static_cast<std::size_t>(std::ranges::count(member, 1)); }

}  // namespace tidalbench::catalog
