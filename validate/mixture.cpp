#include "validate/mixture.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>
#include <utility>

#include "catalog/statistics.hpp"

namespace tidalbench::validate {
namespace {

/// The weighted count, sum and sum of squares that each component takes of the values.
struct Shares {
  struct Moments {
    double count = 1e-9, sum = 0, squares = 0;
  };
  std::vector<Moments> of;
  double log_likelihood = 0;
};

Shares share_out(std::span<const double> values, const std::vector<Gaussian>& parts) {
  Shares shares{std::vector<Shares::Moments>(parts.size())};
  std::vector<double> densities(parts.size());
  for (const double x : values) {
    double total = 1e-300;
    for (std::size_t k = 0; k < parts.size(); ++k) {
      const double z = (x - parts[k].mean) / parts[k].sigma;
      total += densities[k] = parts[k].weight / parts[k].sigma * std::exp(-z * z / 2);
    }
    shares.log_likelihood += std::log(total);
    for (std::size_t k = 0; k < parts.size(); ++k) {
      const double share = densities[k] / total;
      shares.of[k] = {shares.of[k].count + share, shares.of[k].sum + share * x, shares.of[k].squares + share * x * x};
    }
  }
  return shares;
}

/// Returns the log-likelihood.
double converge(std::span<const double> values, std::vector<Gaussian>& parts, double least_sigma) {
  const auto count = static_cast<double>(values.size());
  double before = -std::numeric_limits<double>::infinity();
  for (int round = 0; round < 1000; ++round) {
    const Shares shares = share_out(values, parts);
    for (std::size_t k = 0; k < parts.size(); ++k) {
      const auto& m = shares.of[k];
      const double mean = m.sum / m.count;
      parts[k] = {m.count / count, mean,
                  std::sqrt(std::max(m.squares / m.count - mean * mean, least_sigma * least_sigma))};
    }
    if (shares.log_likelihood - std::exchange(before, shares.log_likelihood) < 1e-7 * count) break;
  }
  return before;
}

}  // namespace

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
    Shares shares = share_out(kept, parts);
    for (std::size_t k = 0; allow_for_clip && k < 2; ++k) {
      // The values that were cut off, as this component expects them: the moments of a Gaussian's tails.
      const double a = clip / parts[k].sigma;
      const double outside = std::erfc(a / std::numbers::sqrt2);
      const double whole = shares.of[k].count / (1 - outside);
      const double edge = a * std::exp(-a * a / 2) * std::sqrt(2 / std::numbers::pi);
      shares.of[k].squares += whole * (outside + edge) * parts[k].sigma * parts[k].sigma;
      shares.of[k].count = whole;
    }
    for (std::size_t k = 0; k < 2; ++k) {
      parts[k] = {shares.of[k].count / (shares.of[0].count + shares.of[1].count), 0,
                  std::clamp(std::sqrt(shares.of[k].squares / shares.of[k].count), clip / 1000, 3 * clip)};
    }
  }
  return parts;
}

}  // namespace tidalbench::validate
