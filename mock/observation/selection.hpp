// The cuts that a real patch has been through, which injected stars must pass too.
#pragma once

#include "catalog/io/cut.hpp"
#include "mock/observation/telescope.hpp"

namespace tidalbench::mock {

/// An injected star outside the range of the real stars would stand out, whether a cut or chance set that edge. So all
/// edges count: the range of each column and of some quantities that people cut on, and the convex hulls in colour and
/// magnitude and in proper motion. A cut that leaves a hole or a concave edge is not found.
class Selection {
 public:
  /// Applies the `stated` cuts on columns that an injected star has. If `find`, also infers cuts from the stars.
  Selection(const catalog::Patch& stars, std::span<const std::string> stated, bool find);

  [[nodiscard]] bool keeps(const Observation& star) const;

 private:
  using Values = std::array<double, kObservedColumns>;
  using Point = std::array<double, 2>;
  static constexpr std::size_t kQuantities = kObservedColumns + 4;

  [[nodiscard]] std::array<double, kQuantities> quantities_of(const Values& values) const;

  struct Stated {
    catalog::Cut cut;
    std::size_t column;
    double limit;
  };
  struct Outline {
    std::size_t x, y;
    /// Anticlockwise, with the first again at the end.
    std::vector<Point> corners;
  };

  catalog::SkyFrame frame_;
  std::vector<Stated> stated_;
  /// The least and the greatest of each quantity; NaN where no star has it.
  std::vector<Point> ranges_;
  std::vector<Outline> outlines_;
};

}  // namespace tidalbench::mock
