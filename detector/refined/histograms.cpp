#include "detector/refined/histograms.hpp"

#include "catalog/statistics.hpp"

namespace tidalbench::detector::refined {
namespace {

using namespace tracks;

/// By the chain rule, R = R(colour, G) · r₁(x₁) · r₂(x₂) ⋯, where each r is the members' density in its column over
/// that of the field stars which the factors before it accept. So what two columns both tell is counted once.
class Histograms final : public Ratio {
 public:
  explicit Histograms(std::span<const ScaledColumn> columns)
      : columns_(columns), ratios_(columns.size(), Grid::Ones(kColumnNodes, 2)) {}

  void learn(Band& band) override {
    diagram_->learn(band);
    for (Nearby& star : band.stars) star.traits = static_cast<float>(at(star.star));
  }

  void refit(Band& band) override {
    diagram_->refit(band);
    for (std::size_t column = 0; column < columns_.size(); ++column) refit_column(band, column);
  }

  [[nodiscard]] double at(const Star& star) const override {
    double ratio = diagram_->at(star);
    for (std::size_t column = 0; column < columns_.size(); ++column)
      ratio *= place_of(star, column).read(ratios_[column]);
    return ratio;
  }

  [[nodiscard]] std::span<const ScaledColumn> columns() const override { return columns_; }

 private:
  [[nodiscard]] GridPlace place_of(const Star& star, std::size_t column) const {
    return {ratios_[column], columns_[column][star.row], 0};
  }

  /// A star's own part is left out of its r. A few made-up members are like the field, so r starts at 1.
  void refit_column(Band& band, std::size_t column) {
    constexpr double kBlurNodes = 1.5, kPriorMembers = 2, kLeastField = 0.003, kLeastKept = 0.02;
    static const Eigen::MatrixXd kKernel = blur(kColumnNodes, kBlurNodes);
    const Nodes exposure = band.course.strength * band.mean_profiles[kBoth];
    Grid members = Grid::Zero(kColumnNodes, 2), field = members;
    double squares = kTiny;
    for (const Nearby& star : band.stars) {
      const GridPlace place = place_of(star.star, column);
      place.add(members, star.weight * star.probability);
      if (!star.beside || star.weight == 0) continue;
      const Offsets blurred = band.course.offsets(star, band.motion_blur(star.star));
      const double weight =
          (1 - star.probability) * star.along.read(exposure) * Course::motion_ratio(blurred, star.star) * star.traits;
      place.add(field, weight);
      squares += weight * weight;
    }
    const double even = kLeastField + (1 - kLeastField) / (1 + field.sum() * field.sum() / squares);
    const Grid expected = (1 - even) * (kKernel * field.matrix()).array() / (field.sum() + kTiny) + even / kColumnNodes;
    const double count = members.sum() + kPriorMembers;
    ratios_[column] = ((kKernel * members.matrix()).array() / expected + kPriorMembers) / count;
    const double own_share = (band.round == Round::kMoving ? 1 : 1.5) * kKernel(0, 0) / count;
    for (Nearby& star : band.stars) {
      const GridPlace place = place_of(star.star, column);
      const double all = place.read(ratios_[column]);
      const double own = own_share * star.weight * star.probability / place.read(expected);
      star.traits *= static_cast<float>(std::max(all - own, kLeastKept * all));
    }
  }

  std::span<const ScaledColumn> columns_;
  std::unique_ptr<Ratio> diagram_ = empirical_ratio();
  /// r at each node, in the first column of a grid.
  std::vector<Grid> ratios_;
};

}  // namespace

ScaledColumn scaled(const catalog::Column& column, const Stars& stars) {
  constexpr std::size_t kSample = 20000;
  constexpr double kStep = 0.08;
  std::vector<double> sample;
  for (const Star& star : std::span(stars).first(std::min(kSample, stars.size()))) sample.push_back(column[star.row]);
  const double middle = catalog::median(sample);
  // A flag, or a column that is mostly one value, has no quantiles apart.
  const double spread = (catalog::quantile(sample, 0.84) - catalog::quantile(sample, 0.16)) / 2;
  const double sigma = spread > 0 ? spread : (std::ranges::max(sample) - std::ranges::min(sample)) / 4 + kTiny;
  constexpr double kHalf = (kColumnNodes - 1) / 2.0;
  ScaledColumn nodes(column.size());
  for (const Star& star : stars) {
    const double node = std::asinh((column[star.row] - middle) / sigma) / kStep;
    nodes[star.row] = static_cast<float>(kHalf + std::clamp(node, -kHalf, kHalf));
  }
  return nodes;
}

std::unique_ptr<Ratio> histogram_ratio(std::span<const ScaledColumn> columns) {
  return columns.empty() ? empirical_ratio() : std::make_unique<Histograms>(columns);
}

}  // namespace tidalbench::detector::refined
