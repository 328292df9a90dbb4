#include "detector/guided/model.hpp"

namespace tidalbench::detector::guided {
namespace {

Curve motion_curve(double start, const Cell& cell) {
  const double speed = std::hypot(cell.mu_phi, cell.mu_lambda);
  return {Nodes::Constant(start),
          {3.0 * cell.radius, 1 + 0.25 * speed, 0.4 + 0.1 * speed, 0.1 + 0.04 * speed},
          0.02 + 0.005 * speed};
}

}  // namespace

Model::Model(const Arc& arc, double patch_radius)
    : cosine(std::cos(arc.angle)),
      sine(std::sin(arc.angle)),
      radius(patch_radius),
      track(arc.offset + arc.bend * (radius * Along::places()).square(),
            {0.1 * radius, 0.1 * radius, 0.1 * radius, 0.05 * radius}, 0.003 * radius + 0.08 * arc.width),
      log_width(Nodes::Constant(std::log(0.35 * arc.width)), {1, 0.3, 0.3, 0}, 0.15),
      mu_phi(motion_curve(arc.cell.mu_phi, arc.cell)),
      mu_lambda(motion_curve(arc.cell.mu_lambda, arc.cell)),
      width(log_width.values.exp()),
      intrinsic(0.4 * arc.cell.radius * arc.cell.radius),
      sequence(Grid::Ones(80, 41)) {}

bool Model::explains(const Arc& arc) const {
  const double s = (arc.from + arc.to) / 2;
  const double t = arc.offset + arc.bend * s * s;
  const auto x = static_cast<float>(s * std::cos(arc.angle) - t * std::sin(arc.angle));
  const auto y = static_cast<float>(s * std::sin(arc.angle) + t * std::cos(arc.angle));
  const Match m = match(place({x, y, arc.cell.mu_phi, arc.cell.mu_lambda, 0, 0, 0, 1}));
  return std::abs(m.off_track) < 3 * m.width + arc.width && std::hypot(m.off_phi, m.off_lambda) < 2.5 * arc.cell.radius;
}

}  // namespace tidalbench::detector::guided
