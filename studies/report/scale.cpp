#include "studies/report/scale.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace tidalbench::studies {

Scale::Scale(const PlotAxis& axis, std::vector<double> data, double from_pixel, double to_pixel)
    : axis_(axis), from_(from_pixel), to_(to_pixel) {
  if (!axis.categories.empty()) {
    low_ = -0.5;
    high_ = static_cast<double>(axis.categories.size()) - 0.5;
    return;
  }
  if (axis.limits) data = {axis.limits->first, axis.limits->second};
  for (double& value : data) value = axis.logarithmic ? std::log10(value) : value;
  std::erase_if(data, [](double value) { return !std::isfinite(value); });
  if (data.empty()) return;
  low_ = axis.limits ? data.front() : std::ranges::min(data);
  high_ = axis.limits ? data.back() : std::ranges::max(data);
  const double margin =
      std::abs(high_ - low_) > 1e-9 * std::abs(low_) ? 0.04 * (high_ - low_) : 0.1 + 0.1 * std::abs(low_);
  low_ -= margin;
  high_ += margin;
}

double Scale::place(double value) const {
  return ((axis_.logarithmic ? std::log10(value) : value) - low_) / (high_ - low_);
}

std::vector<std::pair<double, std::string>> Scale::ticks() const {
  std::vector<std::pair<double, std::string>> marks;
  for (std::size_t i = 0; i < axis_.categories.size(); i += 1 + axis_.categories.size() / 9)
    marks.emplace_back(i, axis_.categories[i]);
  if (!marks.empty()) return marks;
  const auto mark = [&](double value) {
    if (holds(value)) marks.emplace_back(value, fmt::format("{}{:.6g}", value < 0 ? "−" : "", std::abs(value)));
  };
  const auto [least, most] = std::minmax(low_, high_);
  if (axis_.logarithmic) {
    for (int power = static_cast<int>(std::floor(least)); power <= most;
         power += 1 + static_cast<int>((most - least) / 7)) {
      for (const double digit : most - least < 2.6 ? std::vector{1.0, 2.0, 5.0} : std::vector{1.0})
        mark(digit * std::pow(10.0, power));
    }
    return marks;
  }
  const double decade = std::pow(10.0, std::floor(std::log10((most - least) / 7)));
  double step = decade;
  for (const double digit : {2, 5, 10}) step = (most - least) / step > 7 ? digit * decade : step;
  for (auto i = static_cast<std::int64_t>(std::ceil(least / step)); static_cast<double>(i) * step <= most; ++i)
    mark(static_cast<double>(i) * step);
  return marks;
}

}  // namespace tidalbench::studies
