// The refined mode: CWoLa in proper motion finds an arc, and CWoLa across that arc ranks the stars. A random half of
// the stars searches first, so that the other half can say whether what it found is real.
#include <numbers>

#include "cwola/hash.hpp"
#include "detector/refined/across.hpp"

namespace tidalbench::detector {
namespace refined {
namespace {

/// A half that has only just found a stream may have caught a piece of it, so above this p all stars search too.
constexpr double kSureP = 1e-20;

/// A fit that starts too wide can settle on a piece of a stream, or lose it, most of all in a narrow footprint. So the
/// strongest arc is also tried from this many narrower starts.
constexpr int kNarrowerStarts = 2;

Course course_from(const Arc& arc, int narrowings, const Scene& scene, const Stars& stars, const Training& training) {
  Course course(arc, scene.sky.radius);
  for (int i = 0; i < narrowings; ++i) course.narrow();
  course.strength = course.extent_of(arc);
  settle(course, scene, stars, training);
  return course;
}

std::vector<Course> courses_along(std::span<const Arc> arcs, const Scene& scene, const Stars& stars,
                                  const Training& training) {
  const std::size_t most = scene.search.settings.arcs;
  const double share = 1 / static_cast<double>(most);
  int tried = 0;
  return follow_arcs(arcs, most, [&](const Arc& arc) {
    const int number = tried++;
    return course_from(arc, 0, scene, stars, training.part(number, number * share, tried * share));
  });
}

/// The one with the most evidence. One that has left the window comes last.
Course best_of(const std::vector<Course>& courses, const Search& search) {
  return std::ranges::max(courses, {}, [&](const Course& course) {
    const Region region = region_of(course.mean_motion(search.window.axis), search.window, search.settings.wide);
    return std::tuple(std::isfinite(course.evidence), region != Region::kOutside, course.evidence);
  });
}

/// The course that a random half of the stars finds, if any, and ln p from the other half.
std::pair<std::optional<Course>, double> tested_course(const FirstPass& first, const Scene& scene,
                                                       const Training& training) {
  const HeldOut held_out = [&](const Star& star) { return cwola::draw(~training.key, star.row) % 2 == 1; };
  Stars half;
  std::ranges::remove_copy_if(scene.sky.stars, std::back_inserter(half), held_out);
  const std::vector<Course> courses = courses_along(first.arcs(half), scene, half, training.part(1, 0.1, 0.35));
  if (courses.empty()) return {std::nullopt, 0};
  const Course best = best_of(courses, scene.search);
  return {best, held_out_log_p(best, scene, held_out, training.part(2, 0.35, 0.4))};
}

/// The best course that all stars find along `arcs`. A claim is of one stream, which must stay the answer, so with a
/// `claimed` piece only the courses that start on it or run through it count.
Course best_along(std::vector<Arc> arcs, const std::optional<Course>& claimed, const Scene& scene,
                  const Training& training) {
  std::vector<Course> courses;
  if (claimed) courses.push_back(*claimed);
  for (int again = 0; again < kNarrowerStarts && !arcs.empty(); ++again) {
    const Course course = course_from(arcs[0], again + 1, scene, scene.sky.stars, training.part(20 + again, 0.5, 0.5));
    if (!claimed || course.explains(claimed->densest_part(arcs[0].cell))) courses.push_back(course);
  }
  std::erase_if(arcs, [&](const Arc& arc) { return claimed && !claimed->explains(arc); });
  for (const Course& other : courses_along(arcs, scene, scene.sky.stars, training.part(3, 0.5, 0.7)))
    courses.push_back(other);
  if (courses.empty()) throw InputError("too few stars: no arc in the window holds more of them than its surroundings");
  Course best = best_of(courses, scene.search);
  settle(best, scene, scene.sky.stars, training.part(6, 0.7, 0.8));
  return best;
}

Course whole_of(Course claimed, double log_p, const FirstPass& first, const Scene& scene, const Training& training) {
  settle(claimed, scene, scene.sky.stars, training.part(4, 0.4, 0.5));
  return std::exp(log_p) < kSureP ? claimed : best_along(first.arcs(scene.sky.stars), claimed, scene, training);
}

class Refined final : public Detector {
 public:
  [[nodiscard]] Needs needs() const override { return {.trainer = true, .p_value = true}; }
  [[nodiscard]] std::string version() const override { return "2"; }
  [[nodiscard]] double seconds(const Workload& work) const override {
    return (1 + 2.5e-6 * work.stars) * std::max(1.0, work.settings.training.effort / 2);
  }

  [[nodiscard]] std::vector<Detection> find(const Search& search) const override {
    const Training training = search.training.part(4, 0, 1);
    const Scene scene(search);
    const Stars& stars = scene.sky.stars;
    const FirstPass first(scene, training.part(0, 0, 0.1));

    const auto [tested, log_p] = tested_course(first, scene, training);
    // Without a claim, any stream that was too faint for the half may be the answer.
    Course course = tested && std::exp(log_p) < search.settings.max_p
                        ? whole_of(*tested, log_p, first, scene, training)
                        : best_along(first.arcs(stars), std::nullopt, scene, training);
    const std::vector<float> chances = memberships(course, scene, training.part(5, 0.8, 1));

    Pass pass = pass_along(course, stars, chances, search);
    pass.loss = first.loss();
    return {{log_p / std::numbers::ln10, std::move(pass), {}, std::exp(log_p)}};
  }
};

}  // namespace
}  // namespace refined

std::unique_ptr<Detector> refined_passes() { return std::make_unique<refined::Refined>(); }

}  // namespace tidalbench::detector
