// Directions and proper motions on the sky, and rotations between sky frames.
#pragma once

#include <Eigen/Core>
#include <span>

namespace tidalbench::catalog {

/// A direction in ICRS, in degrees.
struct SkyPosition {
  double ra = 0;
  double dec = 0;
};

/// A direction in ICRS and its proper motion in mas/yr; `pmra` includes cos δ.
struct Icrs {
  double ra = 0;
  double dec = 0;
  double pmra = 0;
  double pmdec = 0;
};

/// A direction and proper motion in a `SkyFrame`: longitude φ in (−180°, 180°], latitude λ; `mu_phi` includes cos λ.
struct Rotated {
  double phi = 0;
  double lambda = 0;
  double mu_phi = 0;
  double mu_lambda = 0;
};

/// A unit vector and its rate of change in mas/yr, on ICRS axes. Unlike angles, these are regular at the poles.
struct SkyVector {
  Eigen::Vector3d direction;
  Eigen::Vector3d motion;
};

[[nodiscard]] Eigen::Vector3d unit_vector(SkyPosition position);
[[nodiscard]] SkyPosition sky_position(const Eigen::Vector3d& direction);
[[nodiscard]] SkyVector to_vector(const Icrs& star);
[[nodiscard]] Icrs to_icrs(const SkyVector& star);
[[nodiscard]] double separation_deg(SkyPosition a, SkyPosition b);

/// The centre of the smallest circle around the stars. Unlike their mean, it ignores gradients in density.
[[nodiscard]] SkyPosition enclosing_center(std::span<const double> ra, std::span<const double> dec);

/// Direction `index` of `count` that are spread evenly over the sphere, on a Fibonacci lattice.
[[nodiscard]] Eigen::Vector3d even_direction(int index, int count);

/// A rotation of ICRS.
class SkyFrame {
 public:
  /// `center` at (0, 0) with north up: astropy's SkyOffsetFrame.
  [[nodiscard]] static SkyFrame patch(SkyPosition center);
  /// With its north pole at `pole`, and longitude 0 on the meridian of `origin`.
  [[nodiscard]] static SkyFrame about(const Eigen::Vector3d& pole, const Eigen::Vector3d& origin);
  /// Galactic (l, b), with l wrapped like φ.
  [[nodiscard]] static SkyFrame galactic();
  /// The mean ecliptic of J2000.
  [[nodiscard]] static SkyFrame ecliptic();
  /// (φ1, φ2) of GD-1 (Koposov et al. 2010).
  [[nodiscard]] static SkyFrame gd1();

  [[nodiscard]] Rotated from_icrs(const Icrs& star) const;
  [[nodiscard]] Icrs to_icrs(const Rotated& star) const;
  /// Takes ICRS vectors to this frame's axes.
  [[nodiscard]] const Eigen::Matrix3d& rotation() const { return rotation_; }
  /// Where the frame's (0, 0) and its north pole lie in ICRS.
  [[nodiscard]] SkyPosition origin() const { return sky_position(rotation_.row(0)); }
  [[nodiscard]] SkyPosition pole() const { return sky_position(rotation_.row(2)); }

 private:
  explicit SkyFrame(Eigen::Matrix3d rotation) : rotation_(std::move(rotation)) {}
  Eigen::Matrix3d rotation_;
};

/// Turns the axes, not the vector, by `angle_deg` about axis 0 (x), 1 (y) or 2 (z).
[[nodiscard]] Eigen::Matrix3d passive_rotation(int axis, double angle_deg);

}  // namespace tidalbench::catalog
