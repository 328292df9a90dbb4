#include "detector/guided/fit.hpp"

#include <array>

namespace tidalbench::detector::guided {
namespace {

constexpr int kIterations = 6;
/// Where the field is thin, the stars beside the track are matched with up to this much more variance in (mas/yr)²,
/// so that enough of them count.
constexpr double kSideBlur = 1.5;
/// The field on the track is taken to be this much denser than beside it. Without the margin, a fit can grow on a small
/// mismatch in a large field.
constexpr double kFieldMargin = 1.04;

/// Blurs the colour–magnitude diagram at a fine and a broad scale, and knows how much of a star falls on itself.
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

class Round {
 public:
  Round(Model& model, const Stars& stars)
      : model_(model), count_(static_cast<double>(stars.size())), blur_(model.sequence, model.members.sum()) {
    // A model as wide as the footprint has no field to compare with, and would take all of it for members.
    for (int attempt = 0; !gather(stars) && attempt < 8; ++attempt) {
      model_.log_width.values -= 0.5;
      model_.width = model_.log_width.values.exp();
      widest_ = model_.width.maxCoeff();
    }
  }

  /// Gives a new model the members of a signal of this many σ, between two places along it.
  void start(double significance, double from, double to) {
    const Nodes places = model_.radius * Along::places();
    const Nodes inside = (places >= from && places <= to).select(Nodes::Ones(), 0.1);
    double information = 1e-9;
    for (const Placed& at : on_) {
      const Match m = model_.match(at);
      information += std::pow(at.along.read(inside) * m.profile * m.motion, 2);
    }
    model_.strength = inside * significance / std::sqrt(information);
  }

  void iterate() {
    const std::vector<double> chances = expect();
    refit_track(chances);
    refit_densities(chances);
  }

  /// The chance that each star on the track is a member, and with it the model's members and evidence.
  std::vector<double> expect() {
    std::vector<double> chances(on_.size());
    model_.members.setZero();
    double log_ratio = 0;
    for (std::size_t i = 0; i < on_.size(); ++i) {
      const Match m = model_.match(on_[i]);
      // Without its own part in the sequence, a lone star cannot vouch for itself.
      const double all = on_[i].cmd.read(model_.sequence);
      const double odds =
          on_[i].along.read(model_.strength) * m.profile * m.motion * std::max(all - own_[i], 0.02 * all);
      chances[i] = odds / (1 + odds);
      log_ratio += odds < 0.01 ? odds * (1 - odds / 2) : std::log1p(odds);
      on_[i].along.add(model_.members, chances[i]);
    }
    model_.evidence = log_ratio - promised_;
    return chances;
  }

 private:
  [[nodiscard]] double side_blur(const Star& star) const { return std::min(kSideBlur, 1000 / (star.field * count_)); }

  /// Returns whether enough stars lie beside the track.
  bool gather(const Stars& stars) {
    on_.clear();
    beside_.clear();
    double on_count = 0;
    constexpr std::size_t kEnoughBeside = 40000;
    Nodes on_density = Nodes::Zero();
    Nodes beside = Nodes::Zero();
    Nodes offsets = Nodes::Zero();
    Nodes squares = Nodes::Zero();
    const double margin = model_.radius / 40;
    for (const Star& star : stars) {
      const Along along((star.x * model_.cosine + star.y * model_.sine) / model_.radius);
      const double width = along.read(model_.width);
      const double offset = star.y * model_.cosine - star.x * model_.sine - along.read(model_.track.values);
      const double distance = std::abs(offset);
      const double inner = std::min(3 * width, width + model_.radius / 4) + margin;
      if (distance > 2 * inner + model_.radius / 8) continue;
      const Placed at = model_.place(star);
      const Match m = model_.match(at, side_blur(star));
      const bool near = m.off_phi * m.off_phi + m.off_lambda * m.off_lambda < 14 * m.variance + 0.5;
      if (distance > inner) {
        along.add(beside, 1);
        along.add(offsets, offset);
        along.add(squares, offset * offset);
        if (near) beside_.push_back(at);
        continue;
      }
      // Stars of every proper motion measure the footprint, so ragged edges and holes need no mask.
      along.add(on_density, m.profile);
      ++on_count;
      if (near) on_.push_back(at);
    }
    const std::size_t stride = 1 + beside_.size() / kEnoughBeside;
    for (std::size_t i = 0; i * stride < beside_.size(); ++i) beside_[i] = beside_[i * stride];
    beside_.erase(beside_.begin() + static_cast<std::ptrdiff_t>((beside_.size() + stride - 1) / stride), beside_.end());
    on_density_ = on_density;
    beside_count_ = beside / static_cast<double>(stride);
    beside_offset_ = offsets / (beside + 1e-9);
    beside_spread_ = (squares / (beside + 1e-9) - beside_offset_.square()).max(0);
    own_.assign(on_.size(), 0);
    return beside.sum() >= 0.3 * on_count;
  }

  void refit_track(const std::vector<double>& chances) {
    Eigen::Array2d wanted{1e-9, 1e-9};
    Eigen::Array2d given{1e-9, 1e-9};
    for (std::size_t i = 0; i < on_.size(); ++i) {
      if (chances[i] < 1e-3) continue;
      const Placed& at = on_[i];
      const Match m = model_.match(at);
      // A t distribution weighs a star down as it lies farther out.
      const double across = m.off_track * m.off_track / (m.width * m.width);
      const double trust = (Model::kProfileDegrees + 1) / (Model::kProfileDegrees + across);
      model_.track.pull(at.along, m.off_track, chances[i] * trust / (m.width * m.width));
      model_.log_width.pull(at.along, trust * across - 1, chances[i]);
      const double apart = (m.off_phi * m.off_phi + m.off_lambda * m.off_lambda) / m.variance;
      const double weight = chances[i] * (Model::kMotionDegrees + 2) / (Model::kMotionDegrees + apart) / m.variance;
      model_.mu_phi.pull(at.along, m.off_phi, weight);
      model_.mu_lambda.pull(at.along, m.off_lambda, weight);
      wanted += weight * apart / 2 * Eigen::Array2d(1, at.star.variance);
      given += chances[i] / m.variance * Eigen::Array2d(1, at.star.variance);
    }
    for (Curve* curve : {&model_.track, &model_.log_width, &model_.mu_phi, &model_.mu_lambda}) curve->refit();
    model_.log_width.values = model_.log_width.values.max(std::log(model_.radius / 400)).min(std::log(widest_));
    model_.width = model_.log_width.values.exp();
    const Eigen::Array2d change = (wanted / given).square().max(0.3).min(3);
    model_.intrinsic = std::clamp(model_.intrinsic * change[0], 1e-3, 25.0);
    model_.error_scale = std::clamp(model_.error_scale * change[1], 0.1, 6.0);
  }

  /// Strength and sequence each become (members) / (members that the field beside the track would give at a value of
  /// 1).
  void refit_densities(const std::vector<double>& chances) {
    constexpr double kBroadMembers = 0.05;
    static const Eigen::MatrixXd kNarrow = blur(kNodes, 0.8);
    static const Eigen::MatrixXd kWide = blur(kNodes, 2);
    const auto blurred = [](const Eigen::MatrixXd& kernel, const Nodes& values) -> Nodes {
      return kernel * values.matrix();
    };
    Grid members = Grid::Zero(model_.sequence.rows(), model_.sequence.cols());
    Grid field = members;
    for (std::size_t i = 0; i < on_.size(); ++i) on_[i].cmd.add(members, chances[i]);
    std::vector<double> motions(beside_.size());
    const Nodes exposure = model_.strength * blurred(kWide, on_density_) / (blurred(kWide, beside_count_) + 1);
    for (std::size_t j = 0; j < beside_.size(); ++j) {
      motions[j] = model_.match(beside_[j], side_blur(beside_[j].star)).motion;
      beside_[j].cmd.add(field, beside_[j].along.read(exposure) * motions[j]);
    }
    // One star's worth, spread broadly, keeps an empty part of the diagram from giving endless odds.
    const double floor = (field.sum() + 1e-9) * (1 / (static_cast<double>(beside_.size()) + 1) + 0.01) /
                         static_cast<double>(field.size());
    const Grid expected = blur_(field, 0.1) + floor;
    model_.sequence = blur_(members, kBroadMembers) / expected + 1e-3;

    Nodes response = Nodes::Zero();
    double moment = 0;
    double noise = 1e-9;
    for (std::size_t j = 0; j < beside_.size(); ++j) {
      const Placed& at = beside_[j];
      const double weight = motions[j] * at.cmd.read(model_.sequence);
      const double lever = weight * (at.t - at.along.read(model_.track.values) - at.along.read(beside_offset_));
      at.along.add(response, weight);
      moment += lever;
      noise += lever * lever;
    }
    // The field's slope across the track carries a one-sided sample over to the track. It counts as far as it is clear.
    const double slope =
        moment * moment / (moment * moment + 4 * noise) * moment / ((response * beside_spread_).sum() + 1e-9);
    response *= (-slope * beside_offset_).min(1).max(-1).exp();
    // What one field star adds to the expected members. With few stars beside the track it tends to 1, its value in
    // theory.
    const Nodes per_star = kFieldMargin * (blurred(kWide, response) + 20) / (blurred(kWide, beside_count_) + 20);
    const Nodes area = blurred(kNarrow, on_density_);
    model_.strength = (blurred(kNarrow, model_.members) + 0.01) / ((area + 0.02 * area.maxCoeff() + 1e-9) * per_star);
    promised_ = (model_.strength * on_density_ * per_star).sum();
    const double own_share = blur_.own_share(kBroadMembers);
    for (std::size_t i = 0; i < on_.size(); ++i) own_[i] = chances[i] * own_share / on_[i].cmd.read(expected);
  }

  Model& model_;
  double count_;
  double widest_ = model_.radius / 4;
  DiagramBlur blur_;
  /// The members that the model stands for: its odds, summed over the field.
  double promised_ = 0;
  std::vector<Placed> on_, beside_;
  /// Each on-track star's own part in the sequence at its place.
  std::vector<double> own_;
  /// Of stars of any proper motion, at each node: how many a degree across the track, and how many beside it.
  Nodes on_density_, beside_count_;
  /// The mean and the variance of how far those beside it lie from the track. The mean is 0 unless one side is missing.
  Nodes beside_offset_, beside_spread_;
};

}  // namespace

void fit(Model& model, const Stars& stars, int rounds) {
  for (int i = 0; i < rounds; ++i) {
    Round round(model, stars);
    for (int k = 0; k < kIterations; ++k) round.iterate();
    round.expect();
  }
}

std::vector<Model> follow_best(std::span<const Arc> arcs, const Stars& stars, double radius, std::size_t count) {
  std::vector<Model> models;
  for (const Arc& arc : arcs) {
    // An arc this far behind the best one does not overtake it.
    if (models.size() == count || arc.significance < 0.6 * arcs.front().significance) break;
    if (std::ranges::any_of(models, [&](const Model& model) { return model.explains(arc); })) continue;
    Model& model = models.emplace_back(arc, radius);
    Round(model, stars).start(arc.significance, arc.from, arc.to);
    fit(model, stars, 3);
  }
  std::ranges::stable_sort(models, std::greater(), &Model::evidence);
  return models;
}

}  // namespace tidalbench::detector::guided
