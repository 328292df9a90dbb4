#include "mock/mock.hpp"

#include <algorithm>
#include <numeric>

#include "catalog/error.hpp"
#include "mock/field.hpp"
#include "mock/members.hpp"
#include "mock/observation/background.hpp"

namespace tidalbench::mock {
namespace {

/// Whether a column was stored in single precision. Members are then rounded alike, or their digits would mark them.
bool single_precision(const catalog::Column& column) {
  return std::ranges::all_of(column, [](double v) { return std::isnan(v) || static_cast<float>(v) == v; });
}

Mock inject(catalog::Patch field, const std::vector<Observation>& members, const Progenitor& progenitor,
            catalog::Seed seed) {
  const std::size_t field_stars = field.size();
  const std::size_t total = field_stars + members.size();
  catalog::Rows order = catalog::all_rows(total);
  catalog::Random(seed, catalog::Stage::kRowOrder).shuffle(order);
#pragma omp parallel for schedule(dynamic)
  for (std::size_t c = 0; c < kObservedColumns; ++c) {
    catalog::Column& column = field.*catalog::kColumns[c].values;
    if (column.size() != field_stars) continue;
    const bool rounded = field_stars > 0 && single_precision(column);
    catalog::Column mixed(total);
    for (std::size_t i = 0; i < total; ++i) {
      if (i + 32 < total && order[i + 32] < field_stars) __builtin_prefetch(&column[order[i + 32]]);
      const double value =
          order[i] < field_stars ? column[order[i]] : column_values(members[order[i] - field_stars])[c];
      mixed[i] = rounded ? static_cast<float>(value) : value;
    }
    column = std::move(mixed);
  }
  field.source_id.resize(total);
  std::iota(field.source_id.begin(), field.source_id.end(), 1);
  catalog::set_center(field, progenitor.patch_center);
  Mock mock{std::move(field), {}, progenitor};
  for (const catalog::Row row : order) mock.truth.member.push_back(row >= field_stars ? 1 : 0);
  return mock;
}

Gaia gaia_for(const MockSettings& settings, const Progenitor& progenitor, catalog::Seed seed) {
  return {settings.gaia, progenitor.patch_center, settings.patch.radius_deg, settings.patch.max_parallax_mas, seed};
}

Mock real_impostors(const MockSettings& settings, catalog::Seed seed, std::size_t count,
                    const catalog::Patch& background) {
  if (2 * count > background.size()) {
    throw InputError("too few stars: {} impostors need a background of {}, not {}", count, 2 * count,
                     background.size());
  }
  catalog::Rows order = catalog::all_rows(background.size());
  catalog::Random(seed, catalog::Stage::kImpostor).shuffle(order);
  catalog::Patch field = catalog::take(background, std::span(order).subspan(count));
  const Background telescope(field, settings.gaia.release);
  std::vector<Observation> impostors;
  for (const catalog::Row row : std::span(order).first(count)) {
    const TrueStar star{catalog::to_vector(background.icrs(row)).direction, 0, magnitudes_of(background, row)};
    if (!telescope.covers(star.direction)) continue;
    const auto measured = [&](const catalog::Column& column) { return column.empty() ? NAN : column[row]; };
    impostors.push_back({background.icrs(row), measured(background.phot_g_mean_mag), measured(background.bp_rp),
                         measured(background.parallax), telescope.errors_at(star)});
  }
  return inject(std::move(field), impostors, draw_progenitor(settings, seed, &background), seed);
}

}  // namespace

Mock make_mock(const MockSettings& settings, catalog::Seed seed, const catalog::Patch* background) {
  if (background != nullptr) {
    const Background telescope(*background, settings.gaia.release);
    const Progenitor progenitor = draw_progenitor(settings, seed, background);
    return inject(*background, observe_members(settings, progenitor, telescope, seed), progenitor, seed);
  }
  const Progenitor progenitor = draw_progenitor(settings, seed);
  const Gaia gaia = gaia_for(settings, progenitor, seed);
  const std::vector<Observation> members = observe_members(settings, progenitor, gaia, seed);
  return inject(observe_field(settings, FieldSampler(settings, progenitor.patch_center, gaia), seed), members,
                progenitor, seed);
}

Mock inject_particles(const MockSettings& settings, catalog::Seed seed,
                      const std::vector<catalog::Heliocentric>& particles, const catalog::Patch* background) {
  if (particles.empty()) throw InputError("the stream has no particles");
  const auto direction = [](const catalog::Heliocentric& p) { return catalog::unit_vector({p.sky.ra, p.sky.dec}); };
  Eigen::Vector3d mean = Eigen::Vector3d::Zero();
  for (const catalog::Heliocentric& p : particles) {
    if (!std::isfinite(p.sky.ra + p.sky.dec + p.sky.pmra + p.sky.pmdec) ||
        !(p.distance_kpc > 0 && p.distance_kpc <= 500))
      throw InputError("particle {} needs a position, a proper motion and a distance of up to 500 kpc (not pc)",
                       &p - particles.data());
    mean += direction(p);
  }
  Progenitor middle{.seen = std::ranges::max(particles, {}, [&](const auto& p) { return direction(p).dot(mean); })};
  middle.patch_center = (background != nullptr ? background->center : settings.patch.center)
                            .value_or(catalog::SkyPosition{middle.seen.sky.ra, middle.seen.sky.dec});
  catalog::Random count(seed, catalog::Stage::kProgenitor);
  if (settings.stream.members) middle.members = std::lround(settings.stream.members->draw_logarithmic(count));
  if (background != nullptr) {
    const Background telescope(*background, settings.gaia.release);
    return inject(*background, observe_particles(settings, middle, particles, telescope, seed), middle, seed);
  }
  const Gaia gaia = gaia_for(settings, middle, seed);
  return inject(observe_field(settings, FieldSampler(settings, middle.patch_center, gaia), seed),
                observe_particles(settings, middle, particles, gaia, seed), middle, seed);
}

Mock make_impostor_mock(const MockSettings& settings, catalog::Seed seed, std::size_t count,
                        const catalog::Patch* background) {
  if (background != nullptr) return real_impostors(settings, seed, count, *background);
  const Progenitor progenitor = draw_progenitor(settings, seed);
  const Gaia gaia = gaia_for(settings, progenitor, seed);
  const FieldSampler sampler(settings, progenitor.patch_center, gaia);
  catalog::Patch field = observe_field(settings, sampler, seed);
  if (field.size() < count)
    throw InputError("too few stars: {} impostors need as many field stars, not {}", count, field.size());
  std::vector<Observation> impostors;
  for (std::uint64_t number = 0; impostors.size() < count; ++number) {
    catalog::Random source(seed, catalog::Stage::kImpostor, number);
    catalog::Random noise(seed, catalog::Stage::kMemberErrors, number);
    if (const auto star = sampler.observe(source, noise, true)) impostors.push_back(*star);
  }
  return inject(std::move(field), impostors, progenitor, seed);
}

}  // namespace tidalbench::mock
