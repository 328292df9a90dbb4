// Gaia as it scanned the sky: errors and depth that differ from place to place, and its systematic errors.
#pragma once

#include "catalog/sky_map.hpp"
#include "mock/observation/gaia.hpp"
#include "mock/observation/patch_grid.hpp"

namespace tidalbench::mock {

struct ScanningChoice {
  /// If false, the errors are the sky's average.
  bool scanned = false;
  /// A map to use in place of the scanning law. It only counts transits, so the errors keep their typical ratios.
  const catalog::SkyMap* transits = nullptr;
  bool systematics = false;
};

class ScannedGaia final : public Telescope {
 public:
  ScannedGaia(const GaiaSettings& settings, const ScanningChoice& choice, catalog::SkyPosition center,
              double radius_deg, double max_parallax_mas, catalog::Seed seed);

  [[nodiscard]] double faintest_g() const override { return uniform_.faintest_g() + deepest_; }
  [[nodiscard]] bool covers(const Eigen::Vector3d& direction) const override { return uniform_.covers(direction); }
  [[nodiscard]] std::optional<Errors> detect(const TrueStar& star, catalog::Random& random) const override;
  [[nodiscard]] bool keeps_parallax(double parallax_mas) const override {
    return uniform_.keeps_parallax(parallax_mas);
  }

  /// For a caller that does the work of `detect` for many stars at once.
  struct Conditions {
    /// The magnitudes by which the limit is fainter here.
    double depth = 0;
    /// Factors on `usual_errors`, except for the correlation and the biases, which are the values themselves.
    Errors factors;
  };
  [[nodiscard]] Conditions conditions_at(const Eigen::Vector3d& direction) const;
  [[nodiscard]] bool is_uniform() const { return !coverage_ && !biases_ && settings().streaks == 0; }
  [[nodiscard]] Errors usual_errors(const Magnitudes& apparent) const;
  [[nodiscard]] const GaiaSettings& settings() const { return uniform_.settings(); }

 private:
  Gaia uniform_;
  /// The magnitudes gained in depth, 1 / √transits, and the four errors of a Coverage.
  std::optional<PatchGrid<6>> coverage_;
  /// The systematic errors in parallax, pmra and pmdec.
  std::optional<PatchGrid<3>> biases_;
  double deepest_ = 0;
};

}  // namespace tidalbench::mock
