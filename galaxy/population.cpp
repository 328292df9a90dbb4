#include "galaxy/population.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace tidalbench::galaxy {
namespace {

Isochrone::Knot interpolate_knots(const Isochrone::Knot& a, const Isochrone::Knot& b, double u) {
  const auto mix = [u](double x, double y) { return x + u * (y - x); };
  return {mix(a.mass_msun, b.mass_msun),
          {mix(a.absolute.g, b.absolute.g), mix(a.absolute.bp, b.absolute.bp), mix(a.absolute.rp, b.absolute.rp)}};
}

/// ∫ m^moment dN/dm from `low` to `high`, with dN/dm = 1 at the break.
double imf_integral(double low, double high, double low_mass_slope, double moment) {
  constexpr double kBreak = 0.5;
  const auto part = [&](double from, double to, double slope) {
    if (to <= from) return 0.0;
    const double power = moment + 1 - slope;
    const double span = std::log(to / from);
    return std::pow(kBreak, slope) * std::pow(from, power) * (power == 0 ? span : std::expm1(power * span) / power);
  };
  return part(low, std::min(high, kBreak), low_mass_slope) + part(std::max(low, kBreak), high, 2.3);
}

}  // namespace

Population::Population(const Isochrone& isochrone, double low_mass_slope) {
  for (std::size_t i = 1; i < isochrone.knots.size(); ++i) {
    const Isochrone::Knot& a = isochrone.knots[i - 1];
    const Isochrone::Knot& b = isochrone.knots[i];
    // No star is seen during the drop from the tip of the giant branch to the horizontal branch.
    if (b.absolute.g - a.absolute.g > 1.5 && b.mass_msun - a.mass_msun < 0.01) continue;
    const int count = 1 + static_cast<int>(std::abs(b.absolute.g - a.absolute.g) / 0.05);
    for (int k = 0; k < count; ++k)
      pieces_.push_back({interpolate_knots(a, b, 1.0 * k / count), interpolate_knots(a, b, (k + 1.0) / count)});
  }
  const auto brightest = [](const Piece& piece) { return std::min(piece.from.absolute.g, piece.to.absolute.g); };
  std::ranges::stable_sort(pieces_, {}, brightest);
  const double formed = imf_integral(0.08, 100, low_mass_slope, 1);
  std::vector<double> magnitudes;
  std::vector<double> counts;
  for (const Piece& piece : pieces_) {
    magnitudes.push_back(brightest(piece));
    counts.push_back(imf_integral(piece.from.mass_msun, piece.to.mass_msun, low_mass_slope, 0) / formed);
  }
  std::partial_sum(counts.begin(), counts.end(), counts.begin());
  brightest_ = SortedTable(std::move(magnitudes));
  cumulative_ = SortedTable(std::move(counts));
}

double Population::stars_per_msun(double faintest_g) const {
  const std::size_t count = brightest_.count_to(faintest_g);
  return count == 0 ? 0 : cumulative_[count - 1];
}

Isochrone::Knot Population::draw_from_brightest(double stars, catalog::Random& random) const {
  const Piece& piece = pieces_[std::min(cumulative_.count_to(random.uniform() * stars), pieces_.size() - 1)];
  return interpolate_knots(piece.from, piece.to, random.uniform());
}

double Population::integrated_g() const {
  double flux = 0;
  for (std::size_t i = 0; i < pieces_.size(); ++i)
    flux += (cumulative_[i] - (i > 0 ? cumulative_[i - 1] : 0)) * std::pow(10.0, -0.4 * brightest_[i]);
  return -2.5 * std::log10(flux);
}

void Population::for_each_piece(const std::function<void(const Magnitudes&, double)>& visit) const {
  constexpr int kParts = 5;
  for (std::size_t i = 0; i < pieces_.size(); ++i) {
    const double stars = cumulative_[i] - (i > 0 ? cumulative_[i - 1] : 0);
    for (int part = 0; part < kParts; ++part)
      visit(interpolate_knots(pieces_[i].from, pieces_[i].to, (part + 0.5) / kParts).absolute, stars / kParts);
  }
}

}  // namespace tidalbench::galaxy
