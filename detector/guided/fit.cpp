#include "detector/guided/fit.hpp"

namespace tidalbench::detector::guided {
namespace {

/// Steps of EM on one gathering of stars, after which the track may have left them.
constexpr int kIterations = 6;

/// The stars about a model's track whose motions are near enough to matter, and the footprint there.
struct Strip {
  std::vector<Plotted> on, beside;
  /// Of stars of any proper motion, at each node: how many a degree across the track, Σ P, and how many beside it.
  /// They measure the footprint, so ragged edges and holes need no mask.
  Nodes on_density = Nodes::Zero(), beside_count = Nodes::Zero();
  /// The mean and the variance of how far those beside it lie from the track. The mean is 0 unless one side is missing.
  Nodes beside_offset, beside_spread;
  bool has_field = false;
};

/// Where the field is thin, stars are matched with more variance, so that about a thousand of the patch's count.
Match blurred_match(const Model& model, const Placed& at, const Stars& stars) {
  constexpr double kMostBlur = 1.5;  // (mas/yr)²
  return model.match(at, std::min(kMostBlur, 1000 / (at.star.field * static_cast<double>(stars.size()))));
}

/// On the track is within kOnTrack widths of it, or if that is wide one width and a quarter of the radius, and a pixel
/// more. Beside it is as much again, and an eighth of the radius so that a thin stream has enough field.
Strip gather(const Model& model, const Stars& stars) {
  constexpr double kReach = 14, kLeastReach = 0.5;  // |μ − μ₀|² < 14 v + 0.5 holds over 98% of M
  constexpr std::size_t kEnoughBeside = 40000;      // more would only cost time
  constexpr double kLeastBeside = 0.3;              // for each star on the track
  struct Part {
    std::vector<Plotted> on, beside;
    Nodes density = Nodes::Zero(), count = density, offsets = density, squares = density;
    double on_count = 0;
  };
  const auto in_band = [&](const Star& star) { return model.in_band(star); };
  const std::vector<Part> parts = in_parts(stars, Part{}, in_band, [&](Part& part, const Star& star) {
    const Along along((star.x * model.cosine + star.y * model.sine) / model.radius);
    const double width = along.read(model.width);
    const double offset = star.y * model.cosine - star.x * model.sine - along.read(model.track.values);
    const Match m = blurred_match(model, model.place(star), stars);
    const bool aside = std::abs(offset) > model.inner_edge(width);
    if (m.off_phi * m.off_phi + m.off_lambda * m.off_lambda < kReach * m.variance + kLeastReach)
      (aside ? part.beside : part.on).push_back(model.plot(star));
    if (aside) {
      along.add(part.count, 1);
      along.add(part.offsets, offset);
      along.add(part.squares, offset * offset);
    } else {
      along.add(part.density, m.profile);
      ++part.on_count;
    }
  });
  Strip strip;
  double on_count = 0;
  std::size_t all_beside = 0;
  Nodes beside = Nodes::Zero(), offsets = Nodes::Zero(), squares = Nodes::Zero();
  for (const Part& part : parts) {
    strip.on.insert(strip.on.end(), part.on.begin(), part.on.end());
    strip.on_density += part.density;
    on_count += part.on_count;
    all_beside += part.beside.size();
    beside += part.count;
    offsets += part.offsets;
    squares += part.squares;
  }
  const std::size_t stride = 1 + all_beside / kEnoughBeside;
  for (std::size_t next = 0; const Part& part : parts) {
    for (; next < part.beside.size(); next += stride) strip.beside.push_back(part.beside[next]);
    next -= part.beside.size();
  }
  strip.beside_count = beside / static_cast<double>(stride);
  strip.beside_offset = offsets / (beside + kTiny);
  strip.beside_spread = (squares / (beside + kTiny) - strip.beside_offset.square()).max(0);
  strip.has_field = beside.sum() >= kLeastBeside * on_count;
  return strip;
}

/// Blurs the colour–magnitude diagram at a fine scale, and a share `broad` of it at a broad one. Both shrink as the
/// members^−1/5 (Silverman 1986), from σ = 0.7 by 1 nodes, and 4 by 4, for 800 members.
class DiagramBlur {
 public:
  DiagramBlur(const Grid& shape, double members) {
    const double scale = std::clamp(std::pow(800 / (members + 1), 0.2), 0.8, 2.0);
    for (std::size_t i = 0; i < 2; ++i) {
      color_[i] = blur(shape.rows(), scale * (i == 0 ? 0.7 : 4));
      g_[i] = blur(shape.cols(), scale * (i == 0 ? 1.0 : 4));
    }
  }

  [[nodiscard]] Grid operator()(const Grid& grid, double broad) const {
    return (1 - broad) * (color_[0] * grid.matrix() * g_[0]).array() +
           broad * (color_[1] * grid.matrix() * g_[1]).array();
  }

  /// Interpolation spreads a star twice, and leaves two thirds of it on its own node each time.
  [[nodiscard]] double own_share(double broad) const {
    const auto peak = [](const Eigen::MatrixXd& kernel) { return (2 * kernel(0, 0) + kernel(0, 1)) / 3; };
    return (1 - broad) * peak(color_[0]) * peak(g_[0]) + broad * peak(color_[1]) * peak(g_[1]);
  }

 private:
  std::array<Eigen::MatrixXd, 2> color_, g_;
};

/// The steps of EM on one Strip. In the formulae p is a star's chance of being a member.
class Round {
 public:
  /// A model as wide as the footprint has no field to compare with, and would take all of it for members: it is
  /// narrowed.
  Round(Model& model, const Stars& stars)
      : model_(model), stars_(stars), strip_(gather(model, stars)), blur_(model.sequence, model.members.sum()) {
    constexpr int kAttempts = 8;  // each by √e, which together span every width
    for (int attempt = 0; !strip_.has_field && attempt < kAttempts; ++attempt) {
      model.narrow();
      widest_ = model.width.maxCoeff();
      strip_ = gather(model, stars);
    }
    own_.resize(strip_.on.size());
  }

  /// Gives a new model the strength that has its arc's significance z: a = z / √I, with Fisher's I = Σ (∂o / ∂a)².
  void start(const Arc& arc) {
    const Nodes inside = model_.extent_of(arc);
    double information = kTiny;
    for (const Plotted& at : strip_.on) {
      const Match m = model_.match(at);
      information += std::pow(at.along.read(inside) * m.profile * m.motion, 2);
    }
    model_.strength = inside * arc.significance / std::sqrt(information);
  }

  /// The E-step: p = o / (1 + o). The evidence is the Poisson log-likelihood ratio, Σ ln(1 + o) − the members promised.
  void expect() {
    // Without its own part in R, a lone star cannot vouch for itself. It keeps this much, since that part is a guess.
    constexpr double kLeastSequence = 0.02;
    chances_.clear();
    model_.members.setZero();
    double log_ratio = 0;
    for (std::size_t i = 0; const Plotted& at : strip_.on) {
      const Match m = model_.match(at);
      const double all = at.cmd.read(model_.sequence);
      const double odds =
          at.along.read(model_.strength) * m.profile * m.motion * std::max(all - own_[i++], kLeastSequence * all);
      at.along.add(model_.members, chances_.emplace_back(odds / (1 + odds)));
      log_ratio += odds < 0.01 ? odds * (1 - odds / 2) : std::log1p(odds);
    }
    model_.evidence = log_ratio - promised_;
  }

  /// The M-step.
  void maximise() {
    constexpr double kLeastChance = 1e-3;  // the rest pull too little to be worth the time
    for (std::size_t i = 0; i < strip_.on.size(); ++i) {
      if (chances_[i] >= kLeastChance) model_.pull(strip_.on[i], chances_[i]);
    }
    model_.refit(widest_);
    std::vector<double> motions;
    motions.reserve(strip_.beside.size());
    for (const Plotted& at : strip_.beside) motions.push_back(blurred_match(model_, at, stars_).motion);
    refit_sequence(motions);
    promised_ = model_.refit_strength(strip_.on_density, field_response(motions));
  }

 private:
  /// R = (Σ p over the stars on the track) / (the members that the stars beside it would give at R = 1), both blurred.
  /// `motions` is M / f for the stars beside it.
  void refit_sequence(std::span<const double> motions) {
    constexpr double kBroadMembers = 0.05, kBroadField = 0.1;  // so that the sequence can spread to new places
    constexpr double kLeastField = 0.01,
                     kLeastRatio = 1e-3;  // so that no part of the diagram has endless odds, or none
    Grid members = Grid::Zero(Model::kColors, Model::kMagnitudes);
    Grid field = members;
    for (std::size_t i = 0; const Plotted& at : strip_.on) at.cmd.add(members, chances_[i++]);
    const Nodes exposure = model_.strength * widely(strip_.on_density) / (widely(strip_.beside_count) + 1);
    for (std::size_t j = 0; const Plotted& at : strip_.beside)
      at.cmd.add(field, at.along.read(exposure) * motions[j++]);
    const double one_star = 1 / (static_cast<double>(strip_.beside.size()) + 1);
    const Grid expected = blur_(field, kBroadField) +
                          (field.sum() + kTiny) * (one_star + kLeastField) / static_cast<double>(field.size());
    model_.sequence = blur_(members, kBroadMembers) / expected + kLeastRatio;
    const double own_share = blur_.own_share(kBroadMembers);
    model_.own_part = own_share / expected;
    for (std::size_t i = 0; i < own_.size(); ++i) own_[i] = chances_[i] * own_share / strip_.on[i].cmd.read(expected);
  }

  /// b(s) = ⟨R M / f⟩ over the stars beside the track: what one field star adds to the expected members. Where they lie
  /// on one side, the field's slope across the track carries them over to it, as far as that slope stands out from
  /// twice its noise.
  [[nodiscard]] Nodes field_response(std::span<const double> motions) const {
    constexpr double kPriorStars = 20;  // with fewer than these beside the track, b tends to 1, its value in theory
    // The field on the track is taken to be this much denser, or a fit could grow on a small mismatch in a large field.
    constexpr double kFieldMargin = 1.04;
    Nodes response = Nodes::Zero();
    double moment = 0;
    double noise = kTiny;
    for (std::size_t j = 0; const Plotted& at : strip_.beside) {
      const double weight = motions[j++] * at.cmd.read(model_.sequence);
      const double lever = weight * (at.t - at.along.read(model_.track.values) - at.along.read(strip_.beside_offset));
      at.along.add(response, weight);
      moment += lever;
      noise += lever * lever;
    }
    const double slope =
        moment * moment / (moment * moment + 4 * noise) * moment / ((response * strip_.beside_spread).sum() + kTiny);
    response *= (-slope * strip_.beside_offset).min(1).max(-1).exp();
    return kFieldMargin * (widely(response) + kPriorStars) / (widely(strip_.beside_count) + kPriorStars);
  }

  Model& model_;
  const Stars& stars_;
  Strip strip_;
  DiagramBlur blur_;
  /// A wider stream would leave no field in the patch.
  double widest_ = model_.radius / 4;
  /// The members that the model stands for: its odds, summed over the field.
  double promised_ = 0;
  /// For each star on the track: p, and its own part in R at its place.
  std::vector<double> chances_, own_;
};

}  // namespace

void fit(Model& model, const Stars& stars, int rounds) {
  for (int i = 0; i < rounds; ++i) {
    Round round(model, stars);
    round.expect();
    for (int k = 0; k < kIterations; ++k) {
      round.maximise();
      round.expect();
    }
  }
}

Model fit_arc(const Arc& arc, const Stars& stars, double radius) {
  Model model(arc, radius);
  Round(model, stars).start(arc);
  fit(model, stars);
  return model;
}

std::vector<Model> follow_best(std::span<const Arc> arcs, const Stars& stars, double radius, std::size_t count) {
  return follow_arcs(arcs, count, [&](const Arc& arc) { return fit_arc(arc, stars, radius); });
}

}  // namespace tidalbench::detector::guided
