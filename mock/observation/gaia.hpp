// A model of Gaia over one circular patch.
#pragma once

#include "mock/observation/telescope.hpp"

namespace tidalbench::mock {

struct GaiaSettings {
  GaiaRelease release = gaia_release("dr2");
  /// The σ of a star's ln(error) about the typical one, and the σ of the correlation of its proper motions.
  double scatter = 0.18;
  double correlation = 0.25;
  /// Completeness is 1 / (1 + exp((G − limit) / softness)), and zero from five times `softness` past the limit.
  double limit_g = 20.75;
  double softness = 0.08;
  /// The strength of scanning-law streaks: about the r.m.s. of ln(number of visits). 0 for none.
  double streaks = 0;
};

class Gaia final : public Telescope {
 public:
  Gaia(const GaiaSettings& settings, catalog::SkyPosition center, double radius_deg, double max_parallax_mas,
       catalog::Seed seed);

  [[nodiscard]] double faintest_g() const override;
  [[nodiscard]] bool covers(const Eigen::Vector3d& direction) const override { return direction.dot(axis_) >= cosine_; }
  [[nodiscard]] std::optional<Errors> detect(const TrueStar& star, catalog::Random& random) const override;
  [[nodiscard]] bool keeps_parallax(double parallax_mas) const override { return parallax_mas < max_parallax_mas_; }

  /// ln of the number of visits, relative to the mean. Errors scale as its −½ power, and the limit moves with it.
  [[nodiscard]] double log_visits(const Eigen::Vector3d& direction) const;
  /// The two steps of `detect`, for `visits` from `log_visits`: whether a star is detected, and its scattered errors.
  [[nodiscard]] bool sees(double g, double visits, catalog::Random& random) const;
  [[nodiscard]] Errors scattered(Errors errors, double visits, catalog::Random& random) const;

  [[nodiscard]] const GaiaSettings& settings() const { return settings_; }
  /// The limit deepens by this many magnitudes for each factor e in visits.
  static constexpr double kDepthPerFold = 0.4;
  /// No star is seen more than so many times `softness` past the limit.
  static constexpr double kLastSoftness = 5;
  /// The part of `scatter` that a star's astrometric errors share, from its visits; and each error's independent part.
  static constexpr double kSharedScatter = 0.85, kIndependentScatter = 0.53;
  static constexpr double kMostCorrelation = 0.9;

 private:
  /// A band along a great circle that was scanned more often, or less, than its surroundings.
  struct Streak {
    Eigen::Vector3d pole;
    double half_width_rad, strength;
  };

  GaiaSettings settings_;
  Eigen::Vector3d axis_;
  double cosine_;
  double max_parallax_mas_;
  std::vector<Streak> streaks_;
};

}  // namespace tidalbench::mock
