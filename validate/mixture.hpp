// Mixtures of Gaussians in one dimension, by expectation–maximisation. Nothing is drawn at random.
#pragma once

#include <span>
#include <vector>

namespace tidalbench::validate {

struct Gaussian {
  double weight = 0;
  double mean = 0;
  double sigma = 0;
};

/// The likeliest of several starts, in order of mean. No σ is below `least_sigma`.
[[nodiscard]] std::vector<Gaussian> fit_mixture(std::vector<double> values, std::size_t components, double least_sigma);

/// A narrow and a wide Gaussian about 0, from the values within ±`clip`. If `allow_for_clip`, the fit knows that the
/// values beyond were cut off; otherwise the wide one comes out too narrow.
[[nodiscard]] std::vector<Gaussian> fit_core_and_wings(std::span<const double> values, double clip,
                                                       bool allow_for_clip);

}  // namespace tidalbench::validate
