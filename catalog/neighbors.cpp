#include "catalog/neighbors.hpp"

#include <nanoflann.hpp>

#include "catalog/sky.hpp"

namespace tidalbench::catalog {

struct SkyNeighbors::Tree {
  using Points = Eigen::Matrix<double, Eigen::Dynamic, 3, Eigen::RowMajor>;
  explicit Tree(Points directions) : points(std::move(directions)), index(3, points) {}

  Points points;
  nanoflann::KDTreeEigenMatrixAdaptor<Points, 3, nanoflann::metric_L2_Simple> index;
};

SkyNeighbors::SkyNeighbors(std::span<const double> ra, std::span<const double> dec) {
  Tree::Points points(ra.size(), 3);
  for (std::size_t i = 0; i < ra.size(); ++i) points.row(static_cast<Eigen::Index>(i)) = unit_vector({ra[i], dec[i]});
  tree_ = std::make_unique<Tree>(std::move(points));
}

SkyNeighbors::~SkyNeighbors() = default;

std::vector<SkyNeighbors::Neighbor> SkyNeighbors::nearest(const Eigen::Vector3d& direction, std::size_t count) const {
  count = std::min(count, static_cast<std::size_t>(tree_->points.rows()));
  std::vector<Eigen::Index> rows(count);
  std::vector<double> squares(count);
  if (count > 0) tree_->index.query(direction.data(), count, rows.data(), squares.data());
  std::vector<Neighbor> found(count);
  for (std::size_t i = 0; i < count; ++i) found[i] = {static_cast<std::size_t>(rows[i]), std::sqrt(squares[i])};
  return found;
}

Eigen::Vector3d SkyNeighbors::direction(std::size_t row) const {
  return tree_->points.row(static_cast<Eigen::Index>(row));
}

}  // namespace tidalbench::catalog
