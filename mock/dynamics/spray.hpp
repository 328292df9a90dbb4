// A stream by particle spray: stars leave the cluster at a steady rate, and orbit on their own until today.
#pragma once

#include "galaxy/particles.hpp"
#include "mock/dynamics/release.hpp"

namespace tidalbench::mock {

struct SpraySettings {
  Release recipe = Release::kFardal;
  /// Stripping began this long ago, and ended `stopped_myr` ago.
  double age_myr = 3000;
  double stopped_myr = 0;
  /// The share of its mass that the cluster has lost by today.
  double mass_loss = 0;
  /// Whether released stars feel the cluster, as a Plummer sphere. Chen's recipe needs it.
  bool self_gravity = false;
  double plummer_pc = 4;
  double tolerance_kpc = kDefaultToleranceKpc;
};

/// A Plummer sphere that passes on a straight line, so quickly that each star gets one kick.
struct Flyby {
  double time_myr;
  /// The subhalo's position and velocity at that time.
  Galactocentric subhalo;
  double mass_msun, radius_kpc;

  /// Δv = −2 G M b / (|w| (b² + r²)), for the relative velocity w and the star's offset b from the subhalo, across w
  /// (Erkal & Belokurov 2015; Sanders, Bovy & Erkal 2016).
  [[nodiscard]] Eigen::Vector3d kick(const Galactocentric& star) const;
};

class Spray {
 public:
  /// `heating_kms` is the σ of an extra kick on each axis across the motion, which widens the stream.
  Spray(const Potential& host, const Galactocentric& today, double mass_msun, const SpraySettings& settings,
        double heating_kms = 0, std::shared_ptr<const Perturbers> perturbers = nullptr);

  /// The stream's stars with these numbers, at their release. Even numbers trail and odd numbers lead.
  [[nodiscard]] std::vector<Particle> release(catalog::Seed seed, std::span<const std::uint64_t> numbers) const;
  /// The same stars today.
  [[nodiscard]] std::vector<Particle> today(catalog::Seed seed, std::span<const std::uint64_t> numbers) const;
  /// The same stars at `time_myr`. The `flybys` must be in order and earlier than that; they do not move the cluster.
  [[nodiscard]] std::vector<Particle> at(double time_myr, catalog::Seed seed, std::span<const std::uint64_t> numbers,
                                         std::span<const Flyby> flybys) const;
  [[nodiscard]] const Cluster& cluster() const { return cluster_; }

 private:
  Potential host_;
  SpraySettings settings_;
  double heating_kms_;
  Cluster cluster_;
};

}  // namespace tidalbench::mock
