#include "studies/study/mocks.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "catalog/io/cut.hpp"
#include "catalog/io/plain_table.hpp"
#include "catalog/statistics.hpp"
#include "mock/extinction.hpp"
#include "mock/inputs.hpp"
#include "mock/null_sky.hpp"
#include "mock/observation/scanning.hpp"
#include "mock/observation/telescope.hpp"
#include "studies/inputs.hpp"

namespace tidalbench::studies {
namespace {

double finite_mean(const catalog::Column& column) {
  const catalog::Column values = catalog::only_finite(column);
  return values.empty() ? 0 : catalog::mean(values);
}

std::string ranges_text(const catalog::Patch& stars) {
  std::vector<std::string> ranges;
  for (const char* name : {"phot_g_mean_mag", "bp_rp", "parallax", "pmra", "pmdec"}) {
    if (const catalog::Column values = catalog::only_finite(stars.*catalog::find_column(name)->values); !values.empty())
      ranges.push_back(fmt::format("{} {:.4g} to {:.4g}", name, std::ranges::min(values), std::ranges::max(values)));
  }
  return fmt::format("{}", fmt::join(ranges, ", "));
}

}  // namespace

void check_mock(const Settings& settings, bool with_background, const Notes& notes) {
  constexpr double kMostMembers = 1e6;
  if (settings.mock_version.value_or(kMockVersion) != kMockVersion)
    throw InputError(
        "study.mock_version is {}, and only {} can be made; an old folder can still be reported and compared. To run "
        "its study again, choose a new folder, and give --set study.mock_version=auto",
        *settings.mock_version, kMockVersion);
  if (const auto& members = settings.mock.stream.members; members && members->high > kMostMembers)
    throw InputError("stream.members is {:.0f}, more than the limit of {:.0f}", members->high, kMostMembers);
  if (!settings.where.empty() && !with_background)
    throw InputError("input.where cuts the stars of a file, and there is no field.background");
  mock::check_inputs(settings.mock, notes);
}

catalog::StarFile star_file_of(mock::Mock mock) {
  catalog::StarFile stars{std::move(mock.patch), std::move(mock.truth)};
  const std::vector<std::int64_t>& ids = mock.background_id;
  if (!ids.empty()) stars.withheld.push_back({"background_id", "", {ids.begin(), ids.end()}, ids});
  if (const std::vector<std::uint32_t>& labels = mock.known_object; !labels.empty())
    stars.withheld.push_back({"known_object", "", {labels.begin(), labels.end()}, {labels.begin(), labels.end()}});
  return stars;
}

MockProperties properties_of(const mock::Mock& mock, const mock::MockSettings& settings) {
  const mock::Progenitor& p = mock.progenitor;
  MockProperties properties{p.patch_center,
                            p.seen,
                            p.mass_msun,
                            p.heating_deg,
                            mock.truth.count(),
                            mock.patch.size() - mock.truth.count(),
                            finite_mean(mock.patch.phot_g_mean_mag),
                            finite_mean(mock.patch.pmra)};
  std::tie(properties.feh, properties.age_gyr, properties.length_deg) = std::tie(p.feh, p.age_gyr, p.length_deg);
  if (p.halo_mass != 1) properties.halo_mass = p.halo_mass;
  if (p.halo_flattening != 1) properties.halo_flattening = p.halo_flattening;
  if (p.perturbed || settings.perturb.share < 1) properties.perturbed = p.perturbed ? 1 : 0;
  if (!mock.known_object.empty())
    properties.object_stars = mock.known_object.size() - std::ranges::count(mock.known_object, 0U);
  return properties;
}

std::optional<std::string> object_among(std::span<const catalog::Row> rows, const mock::Mock& mock) {
  const std::vector<std::uint32_t> labels = catalog::take(mock.known_object, rows);
  for (const auto& [label, name] : mock.object_names) {
    if (2 * std::ranges::count(labels, label) > std::ssize(labels)) return name;
  }
  return std::nullopt;
}

double streaks_of(std::size_t stream, bool empty, const Settings& settings) {
  return std::max(settings.mock.gaia.streaks, empty && stream % 2 == 1 ? settings.empty_patch_streaks : 0);
}

Backgrounds::Backgrounds(const Settings& settings, const Notes& notes)
    : cuts_(settings.where), patch_(settings.mock.patch) {
  if (settings.background.empty()) return;
  files_ = catalog::tables_at(settings.background);
  for (const std::string& file : files_) {
    cached_ = std::make_shared<catalog::Patch>(read(file, notes));
    if (settings.mock.field.find_cuts)
      notes(fmt::format("{}: members keep within the values of its stars: {}", file, ranges_text(*cached_)));
  }
  if (files_.size() > 1) cached_.reset();
  for (const catalog::Cut& cut : catalog::cuts_in(cuts_)) {
    if (cut.known_column() >= mock::kObservedColumns)
      notes(fmt::format("members have no {}, so that cut takes only real stars", cut.column));
  }
}

catalog::Patch Backgrounds::read(const std::filesystem::path& file, const Notes& notes) const {
  catalog::ReadOptions options{
      .center = patch_.center, .notes = notes, .others = std::vector<std::string>{}, .cuts = cuts_};
  if (patch_.center) options.radius_deg = patch_.radius_deg;
  return read_patch({&file, 1}, options, patch_.max_parallax_mas).patch;
}

std::string Backgrounds::name_for(std::size_t stream) const {
  return files_.empty() ? "" : std::filesystem::path(files_[stream % files_.size()]).filename().string();
}

std::shared_ptr<const catalog::Patch> Backgrounds::stars_for(std::size_t stream) const {
  if (files_.size() <= 1) return cached_;
  return std::make_shared<catalog::Patch>(read(files_[stream % files_.size()], ignore_notes));
}

catalog::StarFile sky_at(const std::filesystem::path& file, const std::string& table, const Settings& settings,
                         std::size_t stream, const Notes& notes) {
  mock::MockSettings sky = settings.mock;
  if (!sky.sky.dusty()) sky.sky.dust = "model";
  mock::check_inputs(sky, notes);
  const mock::Extinction dust(sky, {settings.seed, stream}, {});
  const mock::ScanningLaw law(sky.gaia.release);
  const auto map = mock::transit_map(sky);
  catalog::Patch places = catalog::read_plain_tables(file, table, notes)[0].rows;
  if (places.ra.size() < places.size() || places.dec.size() < places.size())
    throw InputError("{}: has no ra and dec", file.string());
  catalog::Column reddening(places.size(), NAN), transits = reddening;
  for (const catalog::Row row : catalog::placed_rows(places)) {
    const Eigen::Vector3d direction = catalog::unit_vector({places.ra[row], places.dec[row]});
    reddening[row] = dust.reddening(direction);
    transits[row] = map ? map->at(direction) : law.at(direction).transits;
  }
  return {.patch = std::move(places), .extra = {{"ebv", reddening}, {"transits", transits}}};
}

mock::Mock mock_for(std::size_t stream, bool empty, const Settings& settings, const catalog::Patch* background) {
  const catalog::Seed seed{settings.seed, patch_number(stream, empty)};
  mock::MockSettings sky = settings.mock;
  if (empty) sky.stream.members = mock::Range{};
  sky.gaia.streaks = streaks_of(stream, empty, settings);
  if (!empty || background == nullptr) return mock::make_mock(sky, seed, background);
  const double mixing_deg = settings.empty_patch_mixing_deg.value_or(mock::reach_deg(*background) / 2);
  const catalog::Patch null = mock::null_sky(*background, mixing_deg, seed);
  return mock::make_mock(sky, seed, &null);
}

}  // namespace tidalbench::studies
