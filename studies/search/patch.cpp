#include "studies/search/patch.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "base/text.hpp"
#include "detector/segments.hpp"
#include "studies/search/naming.hpp"
#include "studies/search/tiles.hpp"
#include "studies/settings/detectors.hpp"
#include "studies/settings/known.hpp"
#include "validate/members.hpp"
#include "validate/new_members.hpp"

namespace tidalbench::studies {
namespace {

Layer layer_of(const catalog::Patch& patch, const catalog::Rows& rows, std::size_t most) {
  Layer layer{rows.size()};
  const std::size_t shown = std::min(most, rows.size());
  for (std::size_t i = 0; i < shown; ++i) {
    for (const catalog::Column* column :
         {&patch.phi, &patch.lambda, &patch.mu_phi, &patch.mu_lambda, &patch.bp_rp, &patch.phot_g_mean_mag}) {
      const double value = column->empty() ? NAN : (*column)[rows[i * rows.size() / shown]];
      layer.values.push_back(std::isfinite(value) ? std::optional(std::lround(100 * value)) : std::nullopt);
    }
  }
  return layer;
}

/// Gives each candidate what its orbit leads one to expect, or NaN. They are among the `others`, which surveys keep.
void add_expectations(SearchResult& result) {
  using detector::Expectation;
  catalog::Patch& stars = result.candidates.patch;
  std::vector<Expectation> all;
  for (const detector::Pass& pass : result.passes) {
    for (std::size_t i = 0; i < pass.selected.size(); ++i)
      all.push_back(pass.track ? expected_at(*pass.track, {stars.ra[all.size()], stars.dec[all.size()]})
                               : Expectation{});
  }
  for (const auto& [name, unit, part] :
       {std::tuple("expected_distance", "kpc", &Expectation::distance_kpc),
        std::tuple("expected_radial_velocity", "km/s", &Expectation::radial_velocity_kms),
        std::tuple("expected_radial_velocity_error", "km/s", &Expectation::radial_velocity_error_kms)}) {
    catalog::NamedColumn column{name, unit, catalog::Column(all.size())};
    std::ranges::transform(all, column.values.begin(), part);
    std::erase_if(stars.others, [&](const catalog::NamedColumn& other) { return other.name == column.name; });
    stars.others.push_back(std::move(column));
  }
}

/// Adds the selections of a search, and their stars, to its summary.
SearchResult result_of(SearchSummary summary, std::span<detector::Detection> detections, const catalog::StarFile& stars,
                       const detector::Prepared& prepared, const Settings& settings, const Notes& notes) {
  SearchResult result{.summary = std::move(summary), .settings = settings};
  catalog::Rows rows;
  catalog::Column scores, numbers;
  const KnownLists lists = known_lists(settings, ignore_notes);
  for (detector::Detection& found : detections) {
    detector::Pass& pass = found.pass;
    const std::optional<std::string> known =
        pass.track ? identify(*pass.track, lists, *galstreams_tracks(settings, notes)) : std::nullopt;
    for (const catalog::Row place : pass.selected) {
      rows.push_back(pass.ranking.rows[place]);
      scores.push_back(pass.ranking.scores[place]);
      numbers.push_back(static_cast<double>(result.passes.size()));
    }
    result.passes.push_back(pass);
    result.pictures.push_back(picture_of(prepared, pass.selected_rows(), stars.truth ? &*stars.truth : nullptr, 2000));
    result.summary.selections.push_back({pass.selected.size(), pass.track, {}, found.log10_p, found.histograms, known});
    if (stars.truth) result.summary.selections.back().recovery = validate::measure(prepared, pass, *stars.truth);
  }
  catalog::StarFile& candidates = result.candidates = {
      catalog::take(stars.patch, rows),   {}, stars.has_ids, stars.settings, stars.seed, {{"score", scores}},
      catalog::take(stars.withheld, rows)};
  if (!result.summary.window) candidates.extra.emplace_back("detection", numbers);
  if (!stars.truth) return result;
  candidates.truth = catalog::Truth{catalog::take(stars.truth->member, rows)};
  const catalog::Column distances = validate::member_distances(prepared, rows, *stars.truth);
  candidates.extra.insert(candidates.extra.end(),
                          {{"member_distance", distances}, {"new_member", validate::new_members(distances)}});
  return result;
}

ModeRunner::Run run_alone(Mode mode, const detector::Prepared& stars, const detector::Window& window,
                          const cwola::Trainer& trainer, const Settings& settings, const Listener& listener) {
  const detector::Training training{trainer, settings.training_key(), listener.progress};
  const Mode base = base_of(mode, settings);
  ModeRunner::Run run = ModeRunner({stars, settings.detect, window, training, {}, listener.notes}, training.key,
                                   std::array{base}, supplies_for(mode, settings))
                            .run(base);
  if (run.failure) std::rethrow_exception(run.failure);
  return run;
}

std::vector<catalog::Rotated> stars_in_frame(const catalog::Patch& stars, const catalog::SkyFrame& frame) {
  const bool moving = !stars.pmra.empty() && !stars.pmdec.empty();
  std::vector<catalog::Rotated> turned;
  turned.reserve(stars.size());
  for (std::size_t i = 0; i < stars.size(); ++i)
    turned.push_back(frame.from_icrs(moving ? stars.icrs(i) : catalog::Icrs{stars.ra[i], stars.dec[i], NAN, NAN}));
  return turned;
}

bool along_gd1(const catalog::Patch& stars) {
  const auto near = std::ranges::count_if(stars_in_frame(stars, catalog::SkyFrame::gd1()), [](const auto& star) {
    return std::abs(star.lambda) < 3 && star.phi > -100 && star.phi < 25;
  });
  return 3 * static_cast<std::size_t>(near) > 2 * stars.size();
}

}  // namespace

detector::Window members_window(const catalog::Patch& patch, const catalog::Truth& truth, const Settings& settings) {
  detector::Window window = validate::window_from_truth(patch, truth, settings.axis);
  window.sigma = settings.window_sigma.value_or(window.sigma);
  window.center += settings.window_offset * window.sigma;
  return window;
}

Picture picture_of(const detector::Prepared& stars, catalog::Rows selected, const catalog::Truth* truth,
                   std::size_t most) {
  std::ranges::sort(selected);
  catalog::Rows others;
  for (catalog::Row row = 0; row < stars.patch.size(); ++row) {
    if ((truth == nullptr || truth->member[row] != 0) && stars.eligible[row] &&
        !std::ranges::binary_search(selected, row))
      others.push_back(row);
  }
  if (truth == nullptr)
    return {{"field", layer_of(stars.patch, others, most)}, {"selected", layer_of(stars.patch, selected, most)}};
  catalog::Rows found;
  catalog::Rows wrong;
  for (const catalog::Row row : selected) (truth->member[row] != 0 ? found : wrong).push_back(row);
  return {{"missed", layer_of(stars.patch, others, most)},
          {"found", layer_of(stars.patch, found, most)},
          {"false", layer_of(stars.patch, wrong, most)}};
}

std::vector<std::string> search_modes(bool window, const Settings& settings) {
  std::vector<std::string> names = mode_names();
  for (const auto& [name, table] : settings.detectors.items()) names.push_back(name);
  std::erase_if(names, [&](const std::string& name) {
    const Mode mode = mode_named(name, settings);
    const auto told = [](Mode part) { return listed(part).study_only; };
    return std::ranges::any_of(with_parts(std::array{base_of(mode, settings)}), told) ||
           needs_of(mode, settings).window != window;
  });
  return names;
}

void check_search_mode(const Settings& settings, bool window) {
  const Mode mode = settings.detect.mode;
  if (const auto names = search_modes(window, settings); std::ranges::count(names, name_of(mode)) == 0)
    throw InputError("the mode {} cannot search a file {} a window; choose from {}", name_of(mode),
                     window ? "in" : "without", fmt::join(names, ", "));
  const Settings own = settings_under(mode, settings);
  check_features(std::array{base_of(mode, own)}, own.detect);
  static_cast<void>(supplies_for(mode, own));
}

Mode blind_mode_of(const Settings& settings) {
  return needs_of(settings.detect.mode, settings).window ? Mode::kBlind : settings.detect.mode;
}

SearchResult search_window(const catalog::StarFile& stars, const std::optional<detector::Window>& given,
                           const Settings& all, const Listener& listener) {
  check_search_mode(all, true);
  const Settings settings = for_users_stars(settings_under(all.detect.mode, all));
  const detector::Prepared prepared(stars.patch, settings.detect, settings.axis, listener.notes);
  if (!given && !stars.truth) throw InputError("a window from truth needs a member column, or a member list");
  const detector::Window window = given ? *given : members_window(stars.patch, *stars.truth, settings);
  if (!(window.sigma > 0)) throw InputError("the window has a sigma of {}; it must be positive", window.sigma);
  const std::unique_ptr<cwola::Trainer> trainer = trainer_for({&settings.detect.mode, 1}, settings, listener.notes);
  ModeRunner::Run run = run_alone(settings.detect.mode, prepared, window, *trainer, settings, listener);
  run.detections.resize(1);
  const detector::Pass& pass = run.detections[0].pass;
  if (pass.ranking.rows.size() <= settings.detect.top) {
    listener.notes(fmt::format("too few stars to choose from: all {} that were ranked are in the top {}",
                               pass.ranking.rows.size(), settings.detect.top));
  }
  return result_of({stars.patch.size(),
                    {},
                    {{window, pass.widths, !given}},
                    name_of(settings.detect.mode),
                    trains(settings.detect.mode, settings) ? trainer->name() : "",
                    pass.ranking.rows.size(),
                    pass.loss,
                    run.seconds,
                    run.p_value,
                    needs_of(settings.detect.mode, settings).p_value ? settings.detect.max_p : 0},
                   run.detections, stars, prepared, settings, listener.notes);
}

SearchResult search_blind(const catalog::StarFile& stars, const Settings& all, const Listener& listener) {
  const Mode mode = blind_mode_of(all);
  const Settings settings = for_users_stars(settings_under(mode, all));
  const detector::Prepared prepared(stars.patch, settings.detect, settings.axis, listener.notes);
  const auto trainer = trainer_for({&mode, 1}, settings, listener.notes);
  const TileSearch search = [&](const detector::Prepared& tile, const Settings& own, const Listener& told) {
    return run_alone(mode, tile, {.axis = own.axis}, *trainer, own, told);
  };
  // The user's own detector is given the file as it is.
  ModeRunner::Run run = base_of(mode, settings) == Mode::kExternal ? search(prepared, settings, listener)
                                                                   : search_tiles(prepared, settings, search, listener);
  SearchResult result = result_of({.stars = stars.patch.size(), .p_value = run.p_value, .max_p = settings.detect.max_p},
                                  run.detections, stars, prepared, settings, listener.notes);
  if (needs_of(mode, settings).orbits) add_expectations(result);
  return result;
}

catalog::Patch marked_members(const catalog::StarFile& stars, std::string_view way_to_keep, const Notes& notes) {
  catalog::Rows rows = catalog::all_rows(stars.patch.size());
  const std::size_t others =
      std::erase_if(rows, [&](catalog::Row row) { return stars.truth && stars.truth->member[row] == 0; });
  if (others > 0)
    notes(fmt::format("{} stars that are not marked as members are left out; {} keeps them", others, way_to_keep));
  return catalog::take(stars.patch, rows);
}

StreamShape measure_shape(const catalog::Patch& all, const std::string& frame_name,
                          std::vector<std::pair<double, double>> slices) {
  if (frame_name != "auto" && frame_name != "gd1" && frame_name != "fit")
    throw InputError("the frame is '{}'; it must be auto, gd1 or fit", excerpt(frame_name));
  const catalog::Rows rows = catalog::placed_rows(all);
  const catalog::Patch stars = catalog::take(all, rows);
  const bool gd1 = frame_name == "gd1" || rows.empty() || (frame_name == "auto" && along_gd1(stars));
  const catalog::SkyFrame frame = gd1 ? catalog::SkyFrame::gd1() : detector::fit_great_circle(stars, 3);
  if (gd1 && slices.empty()) slices = {{-40, -30}, {-20, -10}};
  return {validate::measure_morphology(stars_in_frame(stars, frame), slices), gd1,
          catalog::sky_position(frame.rotation().row(2)), catalog::sky_position(frame.rotation().row(0))};
}

}  // namespace tidalbench::studies
