// From an axis's values to pixels, and where its ticks go.
#pragma once

#include "studies/report/figure.hpp"

namespace tidalbench::studies {

class Scale {
 public:
  Scale(const PlotAxis& axis, std::vector<double> data, double from_pixel, double to_pixel);

  [[nodiscard]] double operator()(double value) const { return from_ + (to_ - from_) * place(value); }
  [[nodiscard]] bool holds(double value) const { return place(value) >= 0 && place(value) <= 1; }
  /// Round values and their labels.
  [[nodiscard]] std::vector<std::pair<double, std::string>> ticks() const;

 private:
  /// 0 and 1 at the ends.
  [[nodiscard]] double place(double value) const;

  const PlotAxis& axis_;
  double from_, to_;
  /// Logarithms, on a logarithmic axis.
  double low_ = 0, high_ = 1;
};

}  // namespace tidalbench::studies
