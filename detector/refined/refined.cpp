// The refined mode: CWoLa in proper motion finds an arc, and CWoLa across that arc ranks the stars. A random half of
// the stars searches first, so that the other half can say whether what it found is real.
#include <numbers>

#include "cwola/hash.hpp"
#include "detector/refined/across.hpp"

namespace tidalbench::detector {
namespace refined {
namespace {

/// The course with the most evidence. One that has left the window comes last.
std::optional<Course> best_course(const Scene& scene, const FirstPass& first, const Stars& stars,
                                  const Training& training) {
  const Search& search = scene.search;
  const auto most = static_cast<double>(search.settings.arcs);
  int tried = 0;
  const std::vector<Course> courses = follow_arcs(first.arcs(stars), search.settings.arcs, [&](const Arc& arc) {
    Course course(arc, scene.sky.radius);
    course.strength = course.extent_of(arc);
    settle(course, scene, stars, training.part(tried, tried / most, (tried + 1) / most));
    ++tried;
    return course;
  });
  if (courses.empty()) return std::nullopt;
  return std::ranges::max(courses, {}, [&](const Course& course) {
    const Region region = region_of(course.mean_motion(search.window.axis), search.window, search.settings.wide);
    return std::tuple(std::isfinite(course.evidence), region != Region::kOutside, course.evidence);
  });
}

class Refined final : public Detector {
 public:
  [[nodiscard]] Needs needs() const override { return {.trainer = true, .p_value = true}; }
  [[nodiscard]] double seconds(const Workload& work) const override {
    return (1 + 2.5e-6 * work.stars) * std::max(1.0, work.settings.training.effort / 2);
  }

  [[nodiscard]] std::vector<Detection> find(const Search& search) const override {
    const Training training = search.training.part(4, 0, 1);
    const Scene scene(search);
    const Stars& stars = scene.sky.stars;
    const FirstPass first(scene, training.part(0, 0, 0.1));

    const HeldOut held_out = [&](const Star& star) { return cwola::draw(~training.key, star.row) % 2 == 1; };
    Stars half;
    std::ranges::remove_copy_if(stars, std::back_inserter(half), held_out);
    std::optional<Course> course = best_course(scene, first, half, training.part(1, 0.1, 0.35));
    const double log_p = course ? held_out_log_p(*course, scene, held_out, training.part(2, 0.35, 0.4)) : 0;
    // A stream may be too faint for half of the stars, and still the best that all of them hold.
    if (!(std::exp(log_p) < search.settings.max_p))
      course = best_course(scene, first, stars, training.part(3, 0.4, 0.7));
    if (!course) throw InputError("too few stars: no arc in the window holds more of them than its surroundings");
    settle(*course, scene, stars, training.part(4, 0.7, 0.8));
    const std::vector<float> chances = memberships(*course, scene, training.part(5, 0.8, 1));

    Pass pass = pass_along(*course, stars, chances, search);
    pass.loss = first.loss();
    return {{log_p / std::numbers::ln10, std::move(pass), {}, std::exp(log_p)}};
  }
};

}  // namespace
}  // namespace refined

std::unique_ptr<Detector> refined_passes() { return std::make_unique<refined::Refined>(); }

}  // namespace tidalbench::detector
