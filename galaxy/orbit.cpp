#include "galaxy/orbit.hpp"

#include <algorithm>
#include <array>
#include <boost/numeric/odeint/stepper/controlled_runge_kutta.hpp>
#include <boost/numeric/odeint/stepper/runge_kutta_fehlberg78.hpp>

#include "base/error.hpp"
#include "catalog/units.hpp"
#include "galaxy/perturbers.hpp"

namespace tidalbench::galaxy {
namespace {

namespace odeint = boost::numeric::odeint;
using catalog::kMyrPerKpcKms;
using Eigen::Vector3d;

constexpr double kTightTolerance = 1e-13;

/// Integrates in `gradient(state, t)` until `end_myr`, or until `proceed(x)` is false after a step.
template <class Gradient, class Proceed>
Particle integrate(const Particle& point, double end_myr, double tolerance, Gradient gradient, Proceed proceed) {
  using State = std::array<double, 6>;
  using Stepper = odeint::runge_kutta_fehlberg78<State, double, State, double, odeint::range_algebra>;
  using Checker = odeint::default_error_checker<double, odeint::range_algebra, odeint::default_operations>;
  static const Stepper kBlank;  // static, so that the scratch arrays that Odeint copies are not left undefined
  odeint::controlled_runge_kutta<Stepper> stepper{Checker(tolerance, tolerance), {}, kBlank};
  const auto system = [&](const State& y, State& rate, double time) {
    Vector3d::Map(rate.data()) = Vector3d::Map(&y[3]) / kMyrPerKpcKms;
    Vector3d::Map(&rate[3]) = -gradient(Galactocentric{Vector3d(y.data()), Vector3d(&y[3])}, time) / kMyrPerKpcKms;
  };
  State y{};
  Vector3d::Map(y.data()) = point.state.position;
  Vector3d::Map(&y[3]) = point.state.velocity;
  double time = point.time_myr;
  double step = end_myr > time ? 1.0 : -1.0;
  for (long count = 0; time != end_myr; ++count) {
    const bool last = std::abs(step) >= std::abs(end_myr - time);
    if (last) step = end_myr - time;
    const bool accepted = stepper.try_step(system, y, time, step) == odeint::success;
    if (count == kMaxOrbitSteps || !std::isfinite(y[0] + y[3])) {
      throw InputError("the orbit cannot be integrated past {:.1f} Myr: it is too long, or falls into a cusp", time);
    }
    if (accepted && !proceed(Vector3d(y.data()))) break;
    if (accepted && last) time = end_myr;
  }
  return {{Vector3d(y.data()), Vector3d(&y[3])}, time};
}

bool always(const Vector3d& /*position*/) { return true; }

auto gradient_in(const Potential& host) {
  return [&host](const Galactocentric& state, double /*time*/) { return host.gradient(state.position); };
}

}  // namespace

Galactocentric integrate_orbit(const Potential& host, const Galactocentric& start, double duration_myr) {
  return integrate({start, 0}, duration_myr, kTightTolerance, gradient_in(host), always).state;
}

bool stayed_within(const Potential& host, const Galactocentric& today, double age_myr, double inner_kpc,
                   double outer_kpc) {
  // At this tolerance the steps are short enough that a turning point is missed by under 1% in radius.
  const auto inside = [&](const Vector3d& x) { return x.norm() >= inner_kpc && x.norm() <= outer_kpc; };
  return inside(today.position) &&
         integrate({today, 0}, -age_myr, 1e-12, gradient_in(host), inside).time_myr == -age_myr;
}

OrbitHistory::OrbitHistory(const Potential& host, const Galactocentric& today, double age_myr)
    : OrbitHistory(gradient_in(host), today, age_myr) {}

OrbitHistory::OrbitHistory(const Gradient& gradient, const Galactocentric& today, double age_myr)
    : points_(static_cast<std::size_t>(std::ceil(age_myr / 0.5)) + 1),
      step_myr_(age_myr / static_cast<double>(points_.size() - 1)) {
  Galactocentric state = today;
  for (std::size_t i = 0; i < points_.size(); ++i) {
    const double start = -step_myr_ * static_cast<double>(i);
    points_[i] = {state.position, state.velocity, -gradient(state, start)};
    const auto from_start = [&](const Galactocentric& at, double time) { return gradient(at, start + time); };
    state = integrate({state, 0}, -step_myr_, kTightTolerance, from_start, always).state;
  }
}

Vector3d OrbitHistory::interpolate(double time_myr, Vector3d Point::*value, Vector3d Point::*rate) const {
  const double index = std::clamp(-time_myr / step_myr_, 0.0, static_cast<double>(points_.size() - 1));
  const std::size_t i = std::min(static_cast<std::size_t>(index), points_.size() - 2);
  const double u = index - static_cast<double>(i);
  const Point& a = points_[i];
  const Point& b = points_[i + 1];
  const double h = -step_myr_ / kMyrPerKpcKms;
  return a.*value + u * u * (3 - 2 * u) * (b.*value - a.*value) + h * u * (1 - u) * ((1 - u) * a.*rate - u * b.*rate);
}

Vector3d OrbitHistory::position_at(double time_myr) const {
  return interpolate(time_myr, &Point::position, &Point::velocity);
}

Galactocentric OrbitHistory::at(double time_myr) const {
  return {position_at(time_myr), interpolate(time_myr, &Point::velocity, &Point::acceleration)};
}

Particle evolve_reference(const Potential& host, const Cluster& cluster, const Particle& particle) {
  if (cluster.plummer_kpc == 0 && !cluster.perturbers)
    return {integrate_orbit(host, particle.state, -particle.time_myr), 0};
  const auto gradient = [&](const Galactocentric& state, double time) -> Vector3d {
    Vector3d sum = host.gradient(state.position);
    if (cluster.perturbers) sum += cluster.perturbers->gradient(state.position, time);
    if (cluster.plummer_kpc == 0) return sum;
    const Vector3d offset = state.position - cluster.orbit.position_at(time);
    const double softened = offset.squaredNorm() + cluster.plummer_kpc * cluster.plummer_kpc;
    return sum + catalog::kGravity * cluster.mass_at(time) * std::pow(softened, -1.5) * offset;
  };
  return integrate(particle, 0, kTightTolerance, gradient, always);
}

}  // namespace tidalbench::galaxy
