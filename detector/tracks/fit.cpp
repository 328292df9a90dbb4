#include "detector/tracks/fit.hpp"

#include "detector/tracks/band.hpp"

namespace tidalbench::detector::tracks {

/// a = z / √I, with Fisher's information I = Σ (∂o / ∂a)².
Course with_strength_of(const Arc& arc, Course course, const Field& field) {
  course.strength = course.extent_of(arc);
  double information = kTiny;
  for (const Nearby& star : Band(course, field, Round::kMoving).stars) {
    const Offsets offsets = course.offsets(star);
    information +=
        std::pow(star.along.read(course.strength) * offsets.profile * Course::motion_ratio(offsets, star.star), 2);
  }
  course.strength *= arc.significance / std::sqrt(information);
  return course;
}

Fit::Fit(Course start, std::unique_ptr<Ratio> own_ratio, const Field& field, int rounds)
    : course(std::move(start)), ratio(std::move(own_ratio)) {
  settle(field, rounds);
  Band band(course, field, Round::kScoring);
  set_score(band);
}

/// Each round gathers the stars about the track anew, since the track may have left them.
void Fit::settle(const Field& field, int rounds) {
  constexpr int kSteps = 6;
  for (int round = 0; round < rounds; ++round) {
    Band band(course, field, Round::kMoving);
    ratio->learn(band);
    for (int step = 0; step < kSteps; ++step) {
      band.expect();
      band.refit_strength();
      band.refit_course();
      ratio->refit(band);
    }
  }
}

/// The course stands still, so the band and its ⟨P⟩ are exactly its own.
void Fit::set_score(Band& band) {
  constexpr int kSteps = 3;
  ratio->learn(band);
  band.expect();
  for (int step = 0; step < kSteps; ++step) {
    band.refit_strength();
    ratio->refit(band);
    band.expect();
  }
  log_likelihood = band.log_likelihood_ratio(ratio->columns());
  score = log_likelihood - course.log_trials();
  if (!std::isfinite(score)) score = -INFINITY;
}

std::vector<float> Fit::finish(const Field& field, const Stars& bystanders) {
  // About this much of ln L is fitted noise on mocks, and the odds lose the same share.
  constexpr double kFittedNoise = 20;
  settle(field, kRounds);
  Band band(course, field, Round::kLast, bystanders);
  set_score(band);
  const double kept = 1 / (1 + kFittedNoise / std::max(log_likelihood, kFittedNoise));
  std::vector<float> odds(field.stars.size() + bystanders.size());
  const std::vector<double> of_band = odds_with_wings(band);
  course.members.setZero();
  for (std::size_t i = 0; const double own : of_band) {
    const Nearby& star = band.stars[i++];
    odds[star.index] = static_cast<float>(kept * own);
    star.along.add(course.members, star.weight * probability_of(kept * own));
  }
  return odds;
}

}  // namespace tidalbench::detector::tracks
