#include "detector/tracks/engine.hpp"
#include "detector/segments.hpp"

#include "detector/tracks/clumps.hpp"
#include "detector/tracks/findings.hpp"
#include "detector/tracks/parts.hpp"

namespace tidalbench::detector::tracks {
namespace {

/// With only the stars that a search in a window may select.
Detection in_window(Detection found, const Search& search) {
  Ranking& ranking = found.pass.ranking;
  Rows places = catalog::all_rows(ranking.rows.size());
  std::erase_if(places, [&](Row place) { return !search.may_select(ranking.rows[place]); });
  ranking = {catalog::take(ranking.rows, places), catalog::take(ranking.scores, places)};
  const bool listed = found.p_value < search.settings.max_p || !search.settings.likely_only;
  found.pass.selected = listed ? select_likely(search.stars.patch, ranking, search.settings) : Rows();
  found.pass.widths = search.settings.wide;
  found.histograms.clear();
  return found;
}

/// Whether the stars that were taken away between two searches have left an arc as it was.
bool is_unchanged(const Arc& before, const Arc& now) {
  const auto shape = [](const Arc& arc) {
    return std::tuple(arc.cell.mu_phi, arc.cell.mu_lambda, arc.cell.of_class, arc.angle, arc.offset, arc.bend,
                      arc.width, arc.from, arc.to);
  };
  return shape(before) == shape(now) && std::abs(before.significance - now.significance) < 0.1;
}

}  // namespace

Engine::Engine(const Search& search, Sky sky, std::vector<Cell> cells, Ratios ratios, ClassesOf classes_of)
    : search_(search),
      sky_(std::move(sky)),
      cells_(populated(std::move(cells), sky_.stars, classes_of)),
      ratios_(std::move(ratios)),
      classes_of_(std::move(classes_of)),
      log_starts_(Course::log_starts(cells_.size())) {
  const std::vector<Clump> clumps = find_clumps(sky_.stars, sky_.radius, cells_);
  std::vector<Described> described(clumps.size());
  // In a window the first bound object may be the answer, and so ranks every star.
  const bool has_window = std::isfinite(search.window.sigma);
#pragma omp parallel for schedule(dynamic) if (!has_window && clumps.size() > 1)
  for (std::size_t i = 0; i < clumps.size(); ++i) {
    const auto is_line = [](const Described& earlier) { return earlier.line.has_value(); };
    const bool ranks_all = has_window && std::ranges::all_of(std::span(described).first(i), is_line);
    described[i] = describe(clumps[i], sky_.stars, search, ranks_all ? sky_.stars.size() : search.settings.top);
  }
  for (std::size_t i = 0; i < clumps.size(); ++i) {
    if (const std::optional<Arc>& line = described[i].line) {
      short_lines_.push_back(*line);
      continue;
    }
    // Its cell may lie to one side of its motion, and would leave the other side of a Cloud's stars behind.
    const Track& track = *objects_.emplace_back(std::move(described[i].clump)).pass.track;
    Clump clump = clumps[i];
    clump.cell = {static_cast<float>(track.mu_phi), static_cast<float>(track.mu_lambda)};
    const auto holds = [&](const Star& star) { return clump.takes(star); };
    if (sky_.stars.size() - std::ranges::count_if(sky_.stars, holds) < Sky::kFewest) continue;
    std::erase_if(sky_.stars, [&](const Star& star) {
      if (holds(star)) removed_.push_back(star);
      return holds(star);
    });
    object_ends_.push_back(removed_.size());
  }
  if (sky_.has_photometry) level_dust(sky_.stars, sky_.radius);
  sky_.rank();
}

/// It is fitted only to the stars of about its place, motion and class, and to a sample of the others for ⟨P⟩.
Fit Engine::first_look(const Arc& arc, const Field& field) const {
  constexpr std::size_t kOthers = 10000;
  constexpr float kReach = 2.5F;  // in radii of the cell
  constexpr int kRounds = 2;
  for (const auto& [earlier, look] : looked_at_) {
    if (is_unchanged(earlier, arc)) return look;
  }
  const Course course(arc, sky_.radius);
  const std::uint32_t classes = arc.cell.of_class < kUsualClasses ? (1U << kUsualClasses) - 1 : 1U << arc.cell.of_class;
  const auto others = std::span(sky_.stars).first(std::min(kOthers, sky_.stars.size()));
  Stars stars(others.begin(), others.end());
  const auto moves_so = [&](const Star& star) {
    const float u = star.mu_phi - arc.cell.mu_phi, v = star.mu_lambda - arc.cell.mu_lambda;
    return u * u + v * v < kReach * kReach * arc.cell.radius * arc.cell.radius;
  };
  for_each_wanted(std::span(sky_.stars).subspan(others.size()), moves_so, [&](const Star& star) {
    if ((classes_of_(star) & classes) != 0) stars.push_back(star);
  });
  const Field some(stars, field);
  return {with_strength_of(arc, course, some), ratios_.quick(), some, kRounds};
}

/// The arc of a stream that a fit is sure of may stand no higher than those of noise. So many arcs get a first look.
std::vector<Fit> Engine::first_looks(const Field& field) {
  constexpr double kNoiseSignificance = 4.5;  // the best arc of a cell without a stream is mostly below this
  constexpr double kSureScore = 60;           // the others can wait until such a stream has been taken away
  constexpr std::size_t kBatch = 4;
  constexpr double kKeptScore = -15;  // a cell whose look scores less is not searched again
  constexpr std::size_t kFewestLooks = 6, kMostLooks = 10, kCellsPerLook = 30;  // for each of `detect.arcs`
  const std::size_t most = search_.settings.arcs * std::clamp(cells_.size() / kCellsPerLook, kFewestLooks, kMostLooks);
  std::vector<Arc> arcs = find_arcs(sky_.stars, sky_.radius, cells_, classes_of_);
  // In a dense field its own bends make wide arcs, which would take every look.
  std::erase_if(arcs, [&, wide = std::size_t{0}](const Arc& arc) mutable {
    return arc.width > sky_.radius / 6 && ++wide > most / 4;
  });
  arcs.insert(arcs.begin(), short_lines_.begin(), short_lines_.end());
  std::vector<Fit> looks;
  // A look explains an arc that lies on it, if it has half of the arc's own ln L of z² / 2.
  const auto explained = [&](const Arc& arc) {
    return std::ranges::any_of(looks, [&](const Fit& look) {
      return 4 * look.log_likelihood > arc.significance * arc.significance && look.course.explains(arc);
    });
  };
  cells_.clear();
  auto next = arcs.begin();
  while (next != arcs.end() && looks.size() < most && (looks.empty() || looks[0].score < kSureScore)) {
    std::vector<std::pair<const Arc*, std::optional<Fit>>> batch;
    for (; next != arcs.end() && batch.size() < kBatch; ++next) {
      if (!explained(*next))
        batch.emplace_back(&*next, std::nullopt);
      else if (next->significance > kNoiseSignificance)
        cells_.push_back(next->cell);
    }
#pragma omp parallel for schedule(dynamic)
    for (auto& next_look : batch) next_look.second = first_look(*next_look.first, field);
    for (auto& [arc, look] : batch) {
      looked_at_.emplace_back(*arc, *look);
      if (look->score > kKeptScore) cells_.push_back(arc->cell);
      if (!explained(*arc) || look->score > looks[0].score) looks.push_back(std::move(*look));
    }
    std::ranges::stable_sort(looks, std::greater(), [&](const Fit& look) { return merit(look); });
  }
  for (; looks.size() < most && next != arcs.end() && next->significance > kNoiseSignificance; ++next)
    cells_.push_back(next->cell);
  if (!noise_.is_measured() && (looks.size() >= most || next == arcs.end())) {
    std::vector<double> scores;
    for (auto look = looks.begin(); look != looks.end(); ++look) {
      if (std::none_of(looks.begin(), look, [&](const Fit& better) { return better.course.explains(look->course); }))
        scores.push_back(look->score - log_starts_);
    }
    std::ranges::sort(scores, std::greater());
    noise_ = NoiseTail(scores);
  }
  return looks;
}

/// A course that has left the window comes last.
std::pair<bool, double> Engine::merit(const Fit& fit) const {
  const double motion = fit.course.mean_motion(search_.window.axis);
  return {region_of(motion, search_.window, search_.settings.wide) != Region::kOutside, fit.score};
}

/// A search in a window ranks its stars also without a claim, and so gives up no fit.
bool Engine::is_hopeless(const Fit& fit, double gain) const {
  return !std::isfinite(search_.window.sigma) &&
         log_p_of(noise_.log_alarms(fit.score + gain - log_starts_)) > std::log(search_.settings.max_p);
}

std::optional<Fit> Engine::best_fit(const Field& field) {
  constexpr double kBehind = 15;  // in score: a look that trails by more does not overtake
  constexpr int kRounds = 2;
  const std::vector<Fit> looks = first_looks(field);
  std::optional<Fit> best;
  for (const Fit& look : std::span(looks).first(std::min<std::size_t>(looks.size(), search_.settings.arcs))) {
    if (best && look.score < std::max(looks[0].score, best->score) - kBehind) break;
    if (best && is_hopeless(look, kBehind)) break;
    Fit fit(look.course, ratios_.whole(), field, kRounds);
    if (!best || merit(fit) > merit(*best)) best = std::move(fit);
  }
  return best;
}

/// A stream goes on behind a bound object. But the stars of an object that would add more members than the stream has
/// are the object's own.
Detection Engine::stream_of(const Fit& fit, std::vector<float> odds, double log_alarms) const {
  const std::span of_removed = std::span(odds).subspan(sky_.stars.size());
  for (std::size_t first = 0; const std::size_t end : object_ends_) {
    const std::span of_object = of_removed.subspan(first, end - first);
    double members = 0;
    for (const float own : of_object) members += probability_of(own);
    if (members > fit.course.members.sum()) std::ranges::fill(of_object, 0);
    first = end;
  }
  const Track track = track_of(fit.course, sky_.stars, odds, *search_.stars.patch.center);
  Detection found = detection_of(log_alarms, track, sky_.stars, odds, search_, removed_);
  found.pass.loss = fit.ratio->loss();
  return found;
}

/// A lane of dust across a Magellanic Cloud is fitted as a line, with a large share of all the stars there. The Cloud's
/// stars that it leaves are no control for the reddened field, so such a stretch is cut out whole, as a clump is.
void Engine::take_away(const Course& course, std::span<const float> odds) {
  constexpr double kGalaxyMembers = 5000, kLargeShare = 0.1;
  const auto on_track = [&](const Star& star) {
    const Offsets offsets = course.offsets(course.place(star));
    return std::abs(offsets.off_track) < Course::kOnTrack * offsets.width;
  };
  const bool is_galaxy = course.members.sum() > kGalaxyMembers;
  Nodes surplus = course.members;
  if (is_galaxy)
    for_each_wanted(sky_.stars, on_track,
                    [&](const Star& star) { course.place(star).along.add(surplus, -kLargeShare); });
  const std::size_t key = removed_.size();
  std::size_t kept = 0;
  for (std::size_t i = 0; i < sky_.stars.size(); ++i) {
    const Star star = sky_.stars[i];
    const bool cut_out = is_galaxy && on_track(star) && course.place(star).along.read(surplus) > 0;
    (cut_out || is_taken_away(odds[i], key, i) ? removed_.emplace_back() : sky_.stars[kept++]) = star;
  }
  sky_.stars.resize(kept);
}

Detection Engine::best_in_window() {
  std::ranges::copy(find_streaks(sky_.stars, sky_.radius, search_.window), std::back_inserter(short_lines_));
  const Field field(sky_.stars, sky_.radius);
  Detection found = no_detection(INFINITY);
  if (std::optional<Fit> fit = best_fit(field)) {
    std::vector<float> odds = fit->finish(field, removed_);
    const std::optional<Clump> clump = clump_in(fit->course, sky_.stars, odds, log_alarms(*fit));
    found = stream_of(*fit, std::move(odds), log_alarms(*fit));
    if (clump && found.p_value < search_.settings.max_p)
      found = describe(*clump, sky_.stars, search_, sky_.stars.size()).clump;
  }
  const bool object = !objects_.empty() && found.p_value >= search_.settings.max_p;
  return in_window(std::move(object ? objects_.front() : found), search_);
}

std::optional<Detection> Engine::test(const Rows& chosen) const {
  constexpr double kFirstWidthDeg = 0.4;
  const Patch stars = catalog::take(search_.stars.patch, chosen);
  for (const Detection& object : objects_) {
    const catalog::Icrs& middle = object.pass.track->points.front().icrs;
    const auto inside = [&](Row i) {
      return catalog::separation_deg({stars.ra[i], stars.dec[i]}, {middle.ra, middle.dec}) <
             object.pass.track->reach_deg;
    };
    if (2 * std::ranges::count_if(catalog::all_rows(stars.size()), inside) > std::ssize(chosen)) return object;
  }
  std::optional<Track> track = track_through(stars);
  if (track) track->width_deg = kFirstWidthDeg;
  const auto start = track ? course_along(*track, *search_.stars.patch.center, sky_.radius) : std::nullopt;
  if (!start) return std::nullopt;
  const Field field(sky_.stars, sky_.radius);
  Fit fit(with_strength_of(start->first, start->second, field), ratios_.whole(), field);
  const std::vector<float> odds = fit.finish(field, removed_);
  const std::optional<Clump> clump = clump_in(fit.course, sky_.stars, odds, log_alarms(fit));
  return clump ? describe(*clump, sky_.stars, search_, search_.settings.top).clump
               : stream_of(fit, odds, log_alarms(fit));
}

std::vector<Detection> Engine::every_stream() {
  constexpr std::size_t kMostStreams = 20;
  constexpr double kMostGain = 8;  // in score, from settling further
  const Patch& patch = search_.stars.patch;
  std::vector<Detection> found;
  for (Detection& object : objects_) add_detection(found, std::move(object), patch, search_.settings);
  const Field field(sky_.stars, sky_.radius);
  const auto add_stream = [&](Detection stream, const Fit& fit, std::span<const float> odds) {
    stream.histograms =
        histograms_of(*stream.pass.track, sky_.stars, [&](const Star& star) { return fit.without_motion(star); });
    add_detection(found, std::move(stream), patch, search_.settings);
    take_away(fit.course, odds);
  };

  // A stream that is claimed elsewhere has no start to pay for here, and only half of its other trials, since its
  // course is known where it enters. It keeps its p-value.
  for (const Lead& lead : search_.leads) {
    const auto start = course_along(lead.track, *patch.center, sky_.radius);
    if (!start) continue;
    Fit fit(with_strength_of(start->first, start->second, field), ratios_.whole(), field);
    const std::vector<float> odds = fit.finish(field, removed_);
    Detection stream = stream_of(fit, odds, std::min(lead.log_p, log_alarms(fit)));
    if (fit.log_likelihood + fit.score > 0 && same_stream(lead.track, *stream.pass.track))
      add_stream(std::move(stream), fit, odds);
  }

  // Stopping at the first failure keeps the probability of any false detection below the limit.
  const double limit = std::log(search_.settings.max_p);
  for (std::size_t round = 0; round < kMostStreams && sky_.stars.size() >= Sky::kFewest; ++round) {
    std::optional<Fit> fit = best_fit(field);
    if (!fit) break;
    const std::vector<float> odds = is_hopeless(*fit, kMostGain) ? std::vector<float>() : fit->finish(field, removed_);
    if (log_p_of(log_alarms(*fit)) >= limit || odds.empty()) {
      found.push_back(no_detection(log_alarms(*fit)));
      break;
    }
    if (const std::optional<Clump> clump = clump_in(fit->course, sky_.stars, odds, log_alarms(*fit))) {
      add_detection(found, describe(*clump, sky_.stars, search_, search_.settings.top).clump, patch, search_.settings);
      std::erase_if(sky_.stars, [&](const Star& star) { return clump->holds(star); });
    } else {
      add_stream(stream_of(*fit, odds, log_alarms(*fit)), *fit, odds);
    }
  }
  return found;
}

void require_signal_stars(const Search& search) {
  constexpr std::ptrdiff_t kFewest = 10;
  const Window& window = search.window;
  const catalog::Column& motion = motion_along(search.stars.patch, window.axis);
  const std::ptrdiff_t count = std::ranges::count(search.stars.rows, Region::kSignal, [&](Row row) {
    return region_of(motion[row], window, search.settings.wide);
  });
  if (count < kFewest)
    throw InputError("too few stars: {} = {:.4g} ± {:.3g} mas/yr holds {}, and a track needs {}", name_of(window.axis),
                     window.center, search.settings.wide.sr * window.sigma, count, kFewest);
}

}  // namespace tidalbench::detector::tracks
