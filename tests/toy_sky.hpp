// A small patch with a plain line in it, for the tests of folders that cannot use mock/.
#pragma once

#include "catalog/random.hpp"
#include "catalog/truth.hpp"
#include "detector/detector.hpp"
#include "tests/support.hpp"

namespace tidalbench::detector {
MakeDetector wide_pass, two_passes, guided_fit, blind_scan, refined_passes;
}

namespace tidalbench::tests {

struct ToySky {
  catalog::Patch patch;
  catalog::Truth truth;

  /// The members come first: along λ = 0.4 φ + 2, at (μ_φ, μ_λ) = (4, −8) ± 0.5 mas/yr and BP−RP = 0.7.
  ToySky(std::size_t members, std::size_t field, std::uint64_t seed = 1) {
    const auto frame = catalog::SkyFrame::patch({150, 30});
    for (std::size_t i = 0; i < members + field; ++i) {
      catalog::Random r({seed}, catalog::Stage::kFieldStar, i);
      const bool member = i < members;
      const double phi = r.uniform(-10, 10);
      const catalog::Icrs star = frame.to_icrs(
          member ? catalog::Rotated{phi, 0.4 * phi + 2 + 0.2 * r.normal(), 4 + 0.5 * r.normal(), -8 + 0.5 * r.normal()}
                 : catalog::Rotated{phi, r.uniform(-10, 10), 5 * r.normal(), r.uniform(-14, 0)});
      patch.source_id.push_back(static_cast<std::int64_t>(i) + 1);
      patch.ra.push_back(star.ra);
      patch.dec.push_back(star.dec);
      patch.pmra.push_back(star.pmra);
      patch.pmdec.push_back(star.pmdec);
      patch.phot_g_mean_mag.push_back(r.uniform(17, 21));
      patch.bp_rp.push_back(member ? 0.7 + 0.05 * r.normal() : r.uniform(0.4, 2.4));
      truth.member.push_back(member ? 1 : 0);
    }
    catalog::set_center(patch, {150, 30});
  }

  [[nodiscard]] double purity(const catalog::Rows& rows) const {
    return static_cast<double>(catalog::Truth{catalog::take(truth.member, rows)}.count()) /
           static_cast<double>(rows.size());
  }
};

/// Moves the stars `first` to `end` − 1 to where `place` puts them.
template <class Place>
void move_stars(ToySky& sky, catalog::Row first, catalog::Row end, Place place) {
  const catalog::SkyPosition center = sky.patch.center.value();
  const auto frame = catalog::SkyFrame::patch(center);
  for (catalog::Row row = first; row < end; ++row) {
    catalog::Random random({2}, catalog::Stage::kMemberStar, row);
    catalog::Rotated star = place(random);
    star.mu_phi += 0.5 * random.normal();
    star.mu_lambda += 0.5 * random.normal();
    const catalog::Icrs moved = frame.to_icrs(star);
    std::tie(sky.patch.ra[row], sky.patch.dec[row], sky.patch.pmra[row], sky.patch.pmdec[row]) =
        std::tuple(moved.ra, moved.dec, moved.pmra, moved.pmdec);
  }
  catalog::set_center(sky.patch, center);
}

inline constexpr detector::Window kToyWindow{-8, 0.5};

inline detector::Training toy_training() {
  static const auto kTrainer = cwola::make_trainer({.backend = cwola::Backend::kCpu});
  return {*kTrainer, 1};
}

}  // namespace tidalbench::tests
