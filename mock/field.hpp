// The field of a patch: a sample of the Galaxy model, and quasars, as the telescope sees them.
#pragma once

#include "mock/settings.hpp"

namespace tidalbench::mock {

/// Draws from a table of expected counts over (direction, component, distance). Each draw is spread over the
/// neighbouring nodes with a triangular kernel, which interpolates the table linearly and leaves no steps.
class FieldSampler {
 public:
  /// `telescope` must outlive this.
  FieldSampler(const MockSettings& settings, catalog::SkyPosition center, const Telescope& telescope);

  /// How many sources the model has in and around the patch that are bright enough to be tried.
  [[nodiscard]] double candidates() const { return cumulative_.back() + quasars_; }
  /// One candidate, or nothing if it is not catalogued. `source` decides what it is, and `noise` how it is measured.
  [[nodiscard]] std::optional<Observation> observe(catalog::Random& source, catalog::Random& noise,
                                                   bool photometric_noise) const;

 private:
  /// From Lambert's equal-area plane, in radians about the patch centre.
  [[nodiscard]] Eigen::Vector3d direction_at(const Eigen::Vector2d& point) const;
  [[nodiscard]] Eigen::Vector3d draw_direction(std::size_t node, catalog::Random& random) const;

  const Telescope& telescope_;
  Galaxy galaxy_;
  catalog::Sun sun_;
  Eigen::Matrix3d to_icrs_;
  double reddening_;
  /// The faintest apparent G, before extinction and the scatter about the isochrone, that is worth drawing.
  double reach_g_;
  double spacing_;
  std::vector<Eigen::Vector2d> nodes_;
  SortedTable cumulative_;
  double quasars_ = 0;
};

/// The field's rows, without ids: as many as the settings fix, or the natural count.
[[nodiscard]] catalog::Patch observe_field(const MockSettings& settings, const FieldSampler& sampler,
                                           catalog::Seed seed);

}  // namespace tidalbench::mock
