#include "validate/morphology.hpp"

#include <algorithm>
#include <boost/math/distributions/normal.hpp>
#include <cmath>
#include <limits>
#include <map>
#include <numbers>
#include <utility>

#include "base/error.hpp"
#include "catalog/statistics.hpp"

namespace tidalbench::validate {
namespace {

using catalog::Column;
using catalog::Rotated;
using Feature = Morphology::Feature;

constexpr double kTrackBinDeg = 5;
/// Windows of neighbouring lengths hold mostly the same stars, so each counts as this share of a trial.
constexpr double kDistinctShare = 0.5;

std::vector<Morphology::Knot> median_track(const std::vector<Rotated>& stars) {
  std::map<long, std::array<Column, 4>> bins;
  for (const Rotated& star : stars) {
    auto& columns = bins[std::lround(std::floor(star.phi / kTrackBinDeg))];
    for (std::size_t c = 0; const double value : {star.phi, star.lambda, star.mu_phi, star.mu_lambda}) {
      if (std::isfinite(value)) columns[c].push_back(value);
      ++c;
    }
  }
  std::vector<Morphology::Knot> track;
  using catalog::median;
  for (const auto& [number, c] : bins) {
    if (c[0].size() >= 5) track.push_back({{median(c[0]), median(c[1]), median(c[2]), median(c[3])}, c[0].size()});
  }
  return track;
}

/// Straight between the knots, and onwards beyond the ends.
double track_at(const std::vector<Morphology::Knot>& track, double phi) {
  if (track.size() < 2) return track.empty() ? 0 : track[0].median.lambda;
  const auto after = std::partition_point(track.begin() + 1, track.end() - 1,
                                          [&](const Morphology::Knot& knot) { return knot.median.phi < phi; });
  const Rotated& a = after[-1].median;
  return std::lerp(a.lambda, after->median.lambda, std::clamp((phi - a.phi) / (after->median.phi - a.phi), -1.0, 2.0));
}

/// How far `inside` lies above its `share` of `inside` + `outside`, in σ: the root of the binomial deviance.
double excess_sigma(double inside, double outside, double share) {
  const auto term = [](double seen, double expected) { return seen > 0 ? seen * std::log(seen / expected) : 0; };
  const double all = inside + outside;
  const double deviance = 2 * (term(inside, all * share) + term(outside, all * (1 - share)));
  return std::copysign(std::sqrt(std::max(0.0, deviance)), inside - all * share);
}

double count_between(const Column& sorted, double from, double to) {
  return static_cast<double>(std::ranges::lower_bound(sorted, to) - std::ranges::lower_bound(sorted, from));
}

/// Keeps the features that stand out among all that were tried, and of those that overlap the most significant. A
/// window that slides through `windows` of its own lengths exceeds z by chance  N = windows · z φ(z)  times (Pickands
/// 1969). The features come sorted by φ1, with their significances for the whole stream.
std::vector<Feature> distinct(std::vector<Feature> found, double windows) {
  constexpr double kMostFalse = 0.02, kSurelyBeyond = 30;  // for each of gaps, peaks and spurs
  const boost::math::normal normal;
  const auto by_chance = [&](double z) { return std::max(windows, 1.0) * z * pdf(normal, z); };
  std::erase_if(found, [&](const Feature& feature) { return by_chance(feature.significance) > kMostFalse; });
  for (Feature& feature : found) {
    if (feature.significance < kSurelyBeyond) feature.significance = -quantile(normal, by_chance(feature.significance));
  }
  std::ranges::stable_sort(found, std::greater(), &Feature::significance);
  std::vector<Feature> kept;
  for (const Feature& feature : found) {
    const auto overlaps = [&](const Feature& other) {
      return std::abs(feature.phi1 - other.phi1) < (feature.length + other.length) / 2 &&
             feature.offset * other.offset >= 0;
    };
    if (std::ranges::none_of(kept, overlaps)) kept.push_back(feature);
  }
  std::ranges::sort(kept, {}, &Feature::phi1);
  return kept;
}

/// `sign` is −1 for gaps and +1 for peaks. A stretch must stand out from each side, so a slope or an end is neither.
/// It must do so both by its length and, where the `field` along the track is known, by its share of that.
std::vector<Feature> density_features(const Column& sorted, const Column& field, double sign) {
  std::vector<Feature> found;
  double windows = 0;
  for (const double length : {2.0, 3.0, 4.5, 7.0, 10.0}) {
    windows += kDistinctShare * std::max(0.0, (sorted.back() - sorted.front()) / length - 1);
    const double flank = std::max(length, 5.0);
    for (int step = 0; sorted.front() + 0.25 * step + length < sorted.back(); ++step) {
      const double from = sorted.front() + 0.25 * step;
      const double inside = count_between(sorted, from, from + length);
      const double left = count_between(sorted, from - flank, from);
      const double right = count_between(sorted, from + length, from + length + flank);
      const auto against = [&](double count, double before, double after) {
        const double by_length = sign * excess_sigma(inside, count, length / (length + before + after));
        const double share = (count_between(field, from, from + length) + 0.5) /
                             (count_between(field, from - before, from + length + after) + 1);
        return field.empty() ? by_length : std::min(by_length, sign * excess_sigma(inside, count, share));
      };
      const bool within = sign < 0 || (from - flank >= sorted.front() && from + length + flank <= sorted.back());
      const double significance = against(left + right, flank, flank);
      if (within && significance >= 3.5 && std::min(against(left, flank, 0), against(right, 0, flank)) >= 2)
        found.push_back({from + length / 2, length, static_cast<std::size_t>(inside),
                         (left + right) * length / (2 * flank), significance});
    }
  }
  return distinct(found, windows);
}

/// A band beside the core that holds more of a stretch's stars than it does along the rest of the stream, and more
/// than its mirror image: a stream that only widens has no spur.
std::vector<Feature> off_track_features(const Morphology& shape, const Column& sorted) {
  const double core = shape.widths[0].sigma;
  std::vector<Feature> found;
  double windows = 0;
  for (const double inner : {2.0, 3.0, 4.5, 7.0, -2.0, -3.0, -4.5, -7.0}) {
    const auto in_band = [&](double offset) {
      return offset / (inner * core) >= 1 && std::abs(offset) < (1.3 * std::abs(inner) + 2) * core;
    };
    Column band, offsets, mirror;
    for (std::size_t i = 0; i < sorted.size(); ++i) {
      if (in_band(-shape.offsets[i])) mirror.push_back(sorted[i]);
      if (!in_band(shape.offsets[i])) continue;
      band.push_back(sorted[i]);
      offsets.push_back(shape.offsets[i]);
    }
    for (const double length : {4.0, 7.0, 10.0}) {
      windows += kDistinctShare * std::max(0.0, (sorted.back() - sorted.front()) / length - 1);
      for (int step = 0; sorted.front() + 0.5 * step + length < sorted.back(); ++step) {
        const double from = sorted.front() + 0.5 * step;
        const double inside = count_between(band, from, from + length);
        const double share = count_between(sorted, from, from + length) / static_cast<double>(sorted.size());
        if (inside < 5 || share > 0.9) continue;
        const double elsewhere = static_cast<double>(band.size()) - inside;
        const double significance = excess_sigma(inside, elsewhere, share);
        if (significance < 4 || excess_sigma(inside, count_between(mirror, from, from + length), 0.5) < 2.5) continue;
        const auto first = offsets.begin() + (std::ranges::lower_bound(band, from) - band.begin());
        found.push_back({from + length / 2, length, static_cast<std::size_t>(inside), elsewhere * share / (1 - share),
                         significance, catalog::median({first, first + std::lround(inside)})});
      }
    }
  }
  return distinct(found, windows);
}

/// Thins a large sample to about 20,000 values at most, which is enough for a fit of a few parameters.
Column thinned(const Column& values) {
  Column some;
  for (std::size_t i = 0; i < values.size(); i += 1 + values.size() / 20000) some.push_back(values[i]);
  return some;
}

/// The weighted count, sum and sum of squares that each component takes of the values.
struct Expectations {
  struct Moments {
    double count = 1e-9, sum = 0, squares = 0;
  };
  std::vector<Moments> components;
  double log_likelihood = 0;
};

Expectations e_step(std::span<const double> values, const std::vector<Gaussian>& parts) {
  Expectations sums{std::vector<Expectations::Moments>(parts.size())};
  std::vector<double> densities(parts.size());
  for (const double x : values) {
    double total = 1e-300;
    for (std::size_t k = 0; k < parts.size(); ++k) {
      const double z = (x - parts[k].mean) / parts[k].sigma;
      total += densities[k] = parts[k].weight / parts[k].sigma * std::exp(-z * z / 2);
    }
    sums.log_likelihood += std::log(total);
    for (std::size_t k = 0; k < parts.size(); ++k) {
      const double share = densities[k] / total;
      sums.components[k] = {sums.components[k].count + share, sums.components[k].sum + share * x,
                            sums.components[k].squares + share * x * x};
    }
  }
  return sums;
}

/// Iterates expectation–maximisation until it converges, and returns the log-likelihood.
double converge(std::span<const double> values, std::vector<Gaussian>& parts, double least_sigma) {
  const auto count = static_cast<double>(values.size());
  double before = -std::numeric_limits<double>::infinity();
  for (int round = 0; round < 1000; ++round) {
    const Expectations sums = e_step(values, parts);
    for (std::size_t k = 0; k < parts.size(); ++k) {
      const auto& m = sums.components[k];
      const double mean = m.sum / m.count;
      parts[k] = {m.count / count, mean,
                  std::sqrt(std::max(m.squares / m.count - mean * mean, least_sigma * least_sigma))};
    }
    if (sums.log_likelihood - std::exchange(before, sums.log_likelihood) < 1e-7 * count) break;
  }
  return before;
}

}  // namespace

Morphology measure_morphology(std::vector<Rotated> stars, std::vector<std::pair<double, double>> slices,
                              std::span<const Rotated> field) {
  std::erase_if(stars, [](const Rotated& star) { return !std::isfinite(star.phi + star.lambda); });
  if (stars.size() < kFewestForShape)
    throw InputError("too few stars: a shape needs {} with a position, and there are {}", kFewestForShape,
                     stars.size());
  std::ranges::stable_sort(stars, {}, &Rotated::phi);
  Morphology shape;
  shape.track = median_track(stars);
  Column along;
  for (const Rotated& star : stars) {
    along.push_back(star.phi);
    shape.offsets.push_back(star.lambda - track_at(shape.track, star.phi));
  }
  shape.density_start = kDensityBinDeg * std::floor(along.front() / kDensityBinDeg);
  for (int bin = 0; shape.density_start + bin * kDensityBinDeg <= along.back(); ++bin) {
    const double from = shape.density_start + bin * kDensityBinDeg;
    shape.density.push_back(count_between(along, from, from + kDensityBinDeg));
  }
  shape.along = fit_mixture(thinned(along), 3, 0.5);
  const double clip = std::max(1e-6, 3 * catalog::standard_deviation(shape.offsets));
  shape.widths = fit_core_and_wings(thinned(shape.offsets), clip, true);
  shape.clipped_widths = fit_core_and_wings(thinned(shape.offsets), clip, false);
  Column field_along;
  for (const Rotated& star : field) {
    if (std::abs(star.lambda - track_at(shape.track, star.phi)) < std::max(clip / 2, 0.5))
      field_along.push_back(star.phi);
  }
  constexpr double kEnoughPerDeg = 20;  // for a sample of the field
  if (!field.empty() && field_along.size() < stars.size() / 2 &&
      static_cast<double>(field_along.size()) < kEnoughPerDeg * (along.back() - along.front()))
    throw InputError("the field has {} stars along the stream, so it is not the field that these {} were found in",
                     field_along.size(), stars.size());
  std::ranges::sort(field_along);
  shape.gaps = density_features(along, field_along, -1);
  shape.peaks = density_features(along, field_along, 1);
  shape.spurs = off_track_features(shape, along);
  for (const Feature& spur : shape.spurs) slices.emplace_back(spur.phi1 - spur.length / 2, spur.phi1 + spur.length / 2);
  for (const auto& [from, to] : slices) {
    Column across;
    for (const Rotated& star : stars) {
      if (star.phi >= from && star.phi < to) across.push_back(star.lambda);
    }
    shape.slices.push_back({from, to, across.size()});
    if (across.size() >= 15) shape.slices.back().mixture = fit_mixture(thinned(across), 3, shape.widths[0].sigma / 2);
  }
  shape.stars = std::move(stars);
  return shape;
}

std::vector<Gaussian> fit_mixture(std::vector<double> values, std::size_t components, double least_sigma) {
  std::ranges::sort(values);
  const double sigma = std::max(least_sigma, catalog::standard_deviation(values));
  const auto count = static_cast<double>(components);
  std::vector<Gaussian> best;
  double best_likelihood = 0;
  // The means start at evenly spread quantiles, which each start shifts; the last start nests the widths instead.
  for (const double shift : {0.5, 0.1, 0.9, -1.0}) {
    std::vector<Gaussian> parts;
    for (std::size_t k = 0; k < components; ++k) {
      const auto place = static_cast<double>(k);
      parts.push_back(shift < 0
                          ? Gaussian{1 / count, catalog::median(values), sigma * std::pow(0.4, place - 1)}
                          : Gaussian{1 / count, catalog::quantile(values, (place + shift) / count), sigma / count});
    }
    const double likelihood = converge(values, parts, least_sigma);
    if (!best.empty() && likelihood <= best_likelihood) continue;
    best = parts;
    best_likelihood = likelihood;
  }
  std::ranges::sort(best, {}, &Gaussian::mean);
  return best;
}

std::vector<Gaussian> fit_core_and_wings(std::span<const double> values, double clip, bool allow_for_clip) {
  std::vector<double> kept;
  std::ranges::copy_if(values, std::back_inserter(kept), [&](double x) { return std::abs(x) <= clip; });
  std::vector<Gaussian> parts{{0.5, 0, clip / 10}, {0.5, 0, clip / 2}};
  for (int round = 0; round < 500; ++round) {
    Expectations sums = e_step(kept, parts);
    for (std::size_t k = 0; allow_for_clip && k < 2; ++k) {
      // The values that were cut off, as this component expects them: the moments of a Gaussian's tails.
      const double a = clip / parts[k].sigma;
      const double outside = std::erfc(a / std::numbers::sqrt2);
      const double whole = sums.components[k].count / (1 - outside);
      const double edge = a * std::exp(-a * a / 2) * std::sqrt(2 / std::numbers::pi);
      sums.components[k].squares += whole * (outside + edge) * parts[k].sigma * parts[k].sigma;
      sums.components[k].count = whole;
    }
    for (std::size_t k = 0; k < 2; ++k) {
      parts[k] = {sums.components[k].count / (sums.components[0].count + sums.components[1].count), 0,
                  std::clamp(std::sqrt(sums.components[k].squares / sums.components[k].count), clip / 1000, 3 * clip)};
    }
  }
  return parts;
}

}  // namespace tidalbench::validate
