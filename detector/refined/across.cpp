#include "detector/refined/across.hpp"

#include "detector/refined/wings.hpp"
#include "detector/tracks/swaps.hpp"

namespace tidalbench::detector::refined {
namespace {

/// a P: a star's odds for each unit of its excess.
double place_odds(const Placed& at, const Offsets& offsets, const Course& course) {
  return at.along.read(course.strength) * offsets.profile;
}

/// Expectation–maximisation (Dempster, Laird & Rubin 1977) of the course, whose evidence is
///   Σ ln(1 + o) − Σ a b Σ P,
/// with b the band's response: the second term is the members that the course promises.
void fit_course(Course& course, const Band& band, int steps) {
  // Stars with less excess than this many field stars pull too little to be worth the time. A limit on the odds
  // would leave out the wings, and the track would grow ever thinner.
  constexpr double kLeastExcess = 5;
  // The suspects end at some distance in motion, which makes errors look smaller than they are.
  constexpr double kLeastErrorScale = 0.6;
  // The excess is that of the core as a whole, so a P starts at a mean of 1 there.
  course.strength *= course.strength.sum() / course.strength.square().sum() * 2 * Band::kCoreWidths * course.width;
  for (int step = 0; step <= steps; ++step) {
    if (step > 0) course.refit(course.radius / 4);
    course.error_scale = std::max(course.error_scale, kLeastErrorScale);
    const Nodes response = band.response();
    if (step > 0) course.refit_strength(band.on_density, response);
    course.members.setZero();
    course.evidence = -(course.strength * band.on_density * response).sum();
    const double least = kLeastExcess * response.mean();
    for (const Suspect& star : band.suspects) {
      if (star.beside) continue;
      const Offsets m = course.offsets(star.at);
      const double excess = band.excess(star, m);
      const double odds = place_odds(star.at, m, course) * excess;
      star.at.along.add(course.members, odds / (1 + odds));
      course.evidence += std::log1p(odds);
      if (step < steps && excess > least) course.pull(star.at, odds / (1 + odds));
    }
  }
}

}  // namespace

void settle(Course& course, const Scene& scene, const Stars& stars, const Training& training) {
  constexpr int kTurns = 3, kSteps = 8;
  for (int turn = 0; turn < kTurns; ++turn) {
    const Training part = training.part(turn, 1.0 * turn / kTurns, (turn + 1.0) / kTurns);
    Band band(course, scene, stars, Band::Care::kQuick, ~part.key);
    band.learn_traits(part);
    fit_course(course, band, kSteps);
  }
}

/// Without a stream, like stars on the track and beside it could swap their motions. Each keeps its own place and
/// traits, so a streak of deep scans, whose stars are fainter than their neighbours, gains nothing by them.
double held_out_log_p(const Course& course, const Scene& scene, const HeldOut& held_out, const Training& training) {
  const Stars& stars = scene.sky.stars;
  Band band(course, scene, stars, Band::Care::kTest, ~training.key, held_out);
  band.learn_traits(training);
  std::vector<const Suspect*> scored(stars.size());
  for (const Suspect& star : band.suspects) scored[star.index] = star.beside ? nullptr : &star;

  struct Near {
    std::array<float, 4> traits;
    const Star* star;
    /// Null beside the track.
    const Suspect* suspect;
  };
  std::vector<Near> near;
  for (std::size_t i = 0; i < stars.size(); ++i) {
    const Placed at = course.place(stars[i]);
    const Offsets m = course.offsets(at);
    if (std::abs(m.off_track) > course.outer_edge(m.width) || !held_out(stars[i])) continue;
    near.push_back(
        {{at.star.color, at.star.g, static_cast<float>(at.star.error_rank), at.along.share()}, &stars[i], scored[i]});
  }
  SwapBound bound;
  for_each_group(std::span(near), [&](std::span<const Near> group) {
    for (const Near& own : group) {
      if (own.suspect == nullptr) continue;
      const Offsets m = course.offsets(own.suspect->at);
      const double on_track = place_odds(own.suspect->at, m, course);
      const auto with_motion_of = [&](const Near& donor) {
        Offsets swapped = m;
        swapped.off_phi += donor.star->mu_phi - own.star->mu_phi;
        swapped.off_lambda += donor.star->mu_lambda - own.star->mu_lambda;
        return on_track * band.excess(*own.suspect, swapped);
      };
      bound.add(with_motion_of(own), group, with_motion_of);
    }
  });
  return bound.log_p();
}

std::vector<float> memberships(Course& course, const Scene& scene, const Training& training) {
  constexpr int kSteps = 3;
  const Stars& stars = scene.sky.stars;
  Band band(course, scene, stars, Band::Care::kThorough, ~training.key);
  band.learn_traits(training.part(0, 0, 0.25));
  band.learn_motion(training.part(1, 0.25, 1));
  fit_course(course, band, kSteps);

  std::vector<double> odds;
  odds.reserve(band.suspects.size());
  for (const Suspect& star : band.suspects)
    odds.push_back(place_odds(star.at, course.offsets(star.at), course) * star.excess);
  // A spur lies among the stars that stand for the field, so the response is taken again without it.
  const Nodes response = band.response(with_wings(odds, band.response(), band, course, stars));
  odds = with_wings(std::move(odds), response, band, course, stars);
  std::vector<float> chances(stars.size());
  course.members.setZero();
  for (std::size_t i = 0; const Suspect& star : band.suspects) {
    chances[star.index] = static_cast<float>(1 - 1 / (1 + odds[i++]));
    star.at.along.add(course.members, chances[star.index]);
  }
  return chances;
}

}  // namespace tidalbench::detector::refined
