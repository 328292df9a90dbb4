#include "galaxy/particles.hpp"

#include <algorithm>
#include <array>
#include <boost/numeric/odeint/stepper/runge_kutta_fehlberg78.hpp>

#include "base/error.hpp"
#include "catalog/units.hpp"
#include "galaxy/force_table.hpp"
#include "galaxy/perturbers.hpp"

// Highway compiles this file once for each instruction set, and picks one at run time.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "galaxy/particles.cpp"
#include <hwy/foreach_target.h>
// foreach_target.h must come first.
#include <hwy/contrib/math/math-inl.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace tidalbench::galaxy::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

constexpr std::size_t kLanes = 32;
constexpr hn::CappedTag<double, kLanes> kTag;
using Vector = hn::Vec<decltype(kTag)>;
using Lanes = std::array<double, kLanes>;
/// x, y, z, v_x, v_y and v_z, each for all lanes.
struct alignas(64) State : std::array<double, 6 * kLanes> {};

HWY_INLINE Vector splat(double value) { return hn::Set(kTag, value); }

/// A single-precision result and one Newton step: 46 bits, at a third of the cost of the double-precision divider.
HWY_INLINE Vector inverse(Vector x) {
  const hn::Rebind<float, decltype(kTag)> single;
  const Vector y = hn::PromoteTo(kTag, hn::Set(single, 1.0F) / hn::DemoteTo(single, x));
  return hn::MulAdd(y, hn::NegMulAdd(x, y, splat(1)), y);
}

HWY_INLINE Vector inverse_root(Vector x) {
  const hn::Rebind<float, decltype(kTag)> single;
  const Vector y = hn::PromoteTo(kTag, hn::Set(single, 1.0F) / hn::Sqrt(hn::DemoteTo(single, x)));
  return hn::MulAdd(y * splat(0.5), hn::NegMulAdd(x * y, y, splat(1)), y);
}

HWY_INLINE Vector get(const Lanes& lanes, std::size_t i) { return hn::Load(kTag, &lanes[i]); }
HWY_INLINE Vector get(const State& state, std::size_t part, std::size_t i) {
  return hn::LoadU(kTag, &state[part * kLanes + i]);
}
HWY_INLINE void put(Vector value, Lanes& lanes, std::size_t i) { hn::Store(value, kTag, &lanes[i]); }

/// ∇Φ = (planar · x, planar · y, vertical · z).
struct HostGradient {
  HWY_ALIGN Lanes planar, vertical;
};

// A force is a long chain of steps that wait for each other. So each short piece is done for all lanes before the
// next, which gives the processor several vectors to work on at once.
#define TIDALBENCH_EACH_VECTOR(i) for (std::size_t i = 0; (i) < kLanes; (i) += hn::Lanes(kTag))

/// Sets `gradient` to the gradient of the spherical components. `cyl_r2` is R² = x² + y².
HWY_INLINE void spherical_gradient(const ForceTable& forces, const State& state, const Lanes& cyl_r2,
                                   HostGradient& gradient) {
  HWY_ALIGN Lanes r;
  HWY_ALIGN Lanes inv_r;
  HWY_ALIGN Lanes scratch;
  Lanes& radial = gradient.planar;  // dΦ/dr, until the end
  TIDALBENCH_EACH_VECTOR (i) {
    const Vector r2 = hn::MulAdd(get(state, 2, i), get(state, 2, i), get(cyl_r2, i));
    put(inverse_root(r2), inv_r, i);
    put(r2 * get(inv_r, i), r, i);
    put(splat(0), radial, i);
  }
  for (const Nfw& n : forces.halos) {
    const Vector inv_scale = splat(1 / n.r_s);
    TIDALBENCH_EACH_VECTOR (i) put(hn::Log(kTag, hn::MulAdd(get(r, i), inv_scale, splat(1))), scratch, i);
    TIDALBENCH_EACH_VECTOR (i) {
      const Vector shape = hn::MulSub(get(scratch, i), get(inv_r, i), inverse(get(r, i) + splat(n.r_s)));
      put(hn::MulAdd(splat(n.mass) * get(inv_r, i), shape, get(radial, i)), radial, i);
    }
  }
  for (const Hernquist& h : forces.bulges) {
    TIDALBENCH_EACH_VECTOR (i) {
      const Vector w = inverse(get(r, i) + splat(h.c));
      put(hn::MulAdd(splat(h.mass) * w, w, get(radial, i)), radial, i);
    }
  }
  for (const MassProfile& profile : forces.profiles) {
    TIDALBENCH_EACH_VECTOR (i) put(hn::Log(kTag, get(r, i)), scratch, i);
    for (double& value : scratch) value = profile.within(value);
    TIDALBENCH_EACH_VECTOR (i)
      put(hn::MulAdd(get(scratch, i) * get(inv_r, i), get(inv_r, i), get(radial, i)), radial, i);
  }
  TIDALBENCH_EACH_VECTOR (i) {
    put(get(radial, i) * get(inv_r, i), gradient.vertical, i);
    put(get(gradient.vertical, i), gradient.planar, i);
  }
}

HWY_INLINE void host_gradient(const ForceTable& forces, const State& state, HostGradient& gradient) {
  HWY_ALIGN Lanes cyl_r2;
  HWY_ALIGN Lanes inv_s;
  TIDALBENCH_EACH_VECTOR (i)
    put(hn::MulAdd(get(state, 0, i), get(state, 0, i), get(state, 1, i) * get(state, 1, i)), cyl_r2, i);
  spherical_gradient(forces, state, cyl_r2, gradient);
  for (const MiyamotoNagai& m : forces.discs) {
    const Vector b2 = splat(m.b * m.b);
    TIDALBENCH_EACH_VECTOR (i) put(inverse_root(hn::MulAdd(get(state, 2, i), get(state, 2, i), b2)), inv_s, i);
    TIDALBENCH_EACH_VECTOR (i) {
      const Vector height = hn::MulAdd(hn::MulAdd(get(state, 2, i), get(state, 2, i), b2), get(inv_s, i), splat(m.a));
      const Vector inv_d = inverse_root(hn::MulAdd(height, height, get(cyl_r2, i)));
      const Vector strength = (splat(m.mass) * inv_d) * (inv_d * inv_d);
      put(get(gradient.planar, i) + strength, gradient.planar, i);
      put(hn::MulAdd(strength, height * get(inv_s, i), get(gradient.vertical, i)), gradient.vertical, i);
    }
  }
  for (const Nfw& n : forces.flat_halos) {
    const Vector stretch = splat(1 / (forces.halo_flattening * forces.halo_flattening));
    TIDALBENCH_EACH_VECTOR (i) {
      const Vector r2 = hn::MulAdd(get(state, 2, i) * get(state, 2, i), stretch, get(cyl_r2, i));
      const Vector inv_r = inverse_root(r2);
      const Vector r = r2 * inv_r;
      const Vector shape =
          hn::MulSub(hn::Log(kTag, hn::MulAdd(r, splat(1 / n.r_s), splat(1))), inv_r, inverse(r + splat(n.r_s)));
      const Vector strength = (splat(n.mass) * inv_r) * (inv_r * shape);
      put(get(gradient.planar, i) + strength, gradient.planar, i);
      put(hn::MulAdd(strength, stretch, get(gradient.vertical, i)), gradient.vertical, i);
    }
  }
  for (const Logarithmic& l : forces.logarithmic) {
    const Vector stretch = splat(1 / (l.q * l.q));
    TIDALBENCH_EACH_VECTOR (i) {
      const Vector z2 = get(state, 2, i) * get(state, 2, i);
      const Vector strength =
          splat(l.v_c * l.v_c) * inverse(hn::MulAdd(z2, stretch, get(cyl_r2, i) + splat(l.r_h * l.r_h)));
      put(get(gradient.planar, i) + strength, gradient.planar, i);
      put(hn::MulAdd(strength, stretch, get(gradient.vertical, i)), gradient.vertical, i);
    }
  }
}

/// Subtracts `strength` times the offset (x, y, z) from the time derivatives of the velocities.
HWY_INLINE void subtract_gradient(Vector strength, Vector x, Vector y, Vector z, State& rate, std::size_t i) {
  hn::StoreU(hn::NegMulAdd(strength, x, get(rate, 3, i)), kTag, &rate[3 * kLanes + i]);
  hn::StoreU(hn::NegMulAdd(strength, y, get(rate, 4, i)), kTag, &rate[4 * kLanes + i]);
  hn::StoreU(hn::NegMulAdd(strength, z, get(rate, 5, i)), kTag, &rate[5 * kLanes + i]);
}

/// `Bar::gradient`, times each lane's step `h`.
HWY_INLINE void add_bar(const Bar& bar, Vector time_myr, Vector h, const State& state, State& rate, std::size_t i) {
  const double today = bar.twice_angle(0);
  const Vector angle = hn::MulAdd(time_myr, splat(bar.twice_angle(1) - today), splat(today));
  const Vector c = hn::Cos(kTag, angle), s = hn::Sin(kTag, angle);
  const Vector x = get(state, 0, i), y = get(state, 1, i), z = get(state, 2, i);
  const Vector slope_x = c * x + s * y, slope_y = s * x - c * y;
  const Vector r2 = x * x + y * y + z * z;
  const Vector inv_r = inverse_root(r2), inv_r2 = inv_r * inv_r;
  const double radius3 = bar.radius_kpc * bar.radius_kpc * bar.radius_kpc;
  const Vector cube = r2 * r2 * inv_r * splat(1 / radius3), inv_cube = splat(radius3) * inv_r2 * inv_r;
  const auto outside = cube > splat(1);
  const Vector twice_u = splat(2) * hn::IfThenElse(outside, hn::Neg(inv_cube), cube - splat(2));
  const Vector radial =
      (slope_x * x + slope_y * y) * inv_r2 * hn::IfThenElse(outside, splat(5) * inv_cube, cube + splat(4));
  subtract_gradient(h * splat(bar.amplitude) * inv_r2, twice_u * slope_x + radial * x, twice_u * slope_y + radial * y,
                    radial * z, rate, i);
}

HWY_INLINE void add_sphere(const Hernquist& body, Vector h, Vector x, Vector y, Vector z, State& rate, std::size_t i) {
  const Vector r2 = x * x + y * y + z * z;
  const Vector inv_r = inverse_root(r2);
  const Vector w = inverse(hn::MulAdd(r2, inv_r, splat(body.c)));
  subtract_gradient(h * splat(catalog::kGravity * body.mass) * inv_r * w * w, x, y, z, rate, i);
}

/// Integrates a queue of particles, one in each lane. Odeint takes a step of length 1, and each lane scales its rates
/// by its own step. Times are relative to the end of the integration.
class LaneIntegrator {
 public:
  LaneIntegrator(const ForceTable& forces, const Cluster& cluster, std::span<Particle> queue, double end_myr)
      : forces_(forces), cluster_(cluster), queue_(queue), end_(end_myr) {
    for (std::size_t lane = 0; lane < kLanes; ++lane) load_next(lane);
  }

  [[nodiscard]] bool running() const { return finished_ < queue_.size(); }

  /// Returns false if a particle has run out of steps.
  bool step(double tolerance) {
    for (std::size_t lane = 0; lane < kLanes; ++lane) step_[lane] = std::min(step_[lane], -time_[lane]);
    if (cluster_.perturbers && cluster_.perturbers->satellite)
      fit_satellite_path(cluster_.perturbers->satellite->orbit);
    stepper_.do_step(std::ref(*this), state_, 0.0, trial_, 1.0, error_);
    HWY_ALIGN Lanes excess;
    HWY_ALIGN Lanes growth;
    TIDALBENCH_EACH_VECTOR (i) {
      Vector sum = splat(1e-20 * tolerance * tolerance);
      for (std::size_t k = 0; k < 6; ++k) {
        const Vector error = hn::LoadU(kTag, &error_[k * kLanes + i]) * splat(k < 3 ? 1 : 0.01);
        sum = hn::MulAdd(error, error, sum);
      }
      const Vector ratio = sum * splat(1 / (tolerance * tolerance));
      hn::Store(ratio, kTag, &excess[i]);
      // The error grows as the eighth power of the step, and `ratio` is its square.
      hn::Store(splat(0.8) * inverse_root(hn::Sqrt(hn::Sqrt(hn::Sqrt(ratio)))), kTag, &growth[i]);
    }
    for (std::size_t lane = 0; lane < kLanes; ++lane) {
      if (in_lane_[lane] == nullptr) continue;
      if (++steps_taken_[lane] > kMaxOrbitSteps) return false;
      if (excess[lane] <= 1) {
        for (std::size_t k = 0; k < 6; ++k) state_[k * kLanes + lane] = trial_[k * kLanes + lane];
        time_[lane] += step_[lane];
      }
      step_[lane] *= growth[lane] > 0.2 ? std::min(growth[lane], 2.0) : 0.2;
      if (time_[lane] == 0) store_result(lane);
    }
    return true;
  }

  /// The rates of change, at `fraction` of each lane's step.
  HWY_NOINLINE void operator()(const State& state, State& rate, double fraction) const {
    HostGradient gradient;
    host_gradient(forces_, state, gradient);
    TIDALBENCH_EACH_VECTOR (i) {
      const Vector h = get(step_, i) * splat(1 / catalog::kMyrPerKpcKms);
      for (std::size_t k = 0; k < 3; ++k) {
        hn::StoreU(h * get(state, 3 + k, i), kTag, &rate[k * kLanes + i]);
        hn::StoreU(hn::Neg(h * get(state, k, i)) * get(k < 2 ? gradient.planar : gradient.vertical, i), kTag,
                   &rate[(3 + k) * kLanes + i]);
      }
    }
    if (cluster_.plummer_kpc > 0) add_self_gravity(state, rate, fraction);
    if (cluster_.perturbers) add_perturbers(*cluster_.perturbers, state, rate, fraction);
  }

 private:
  /// Fits the satellite's path during each lane's step with a parabola in the fraction of the step.
  void fit_satellite_path(const OrbitHistory& orbit) {
    for (std::size_t lane = 0; lane < kLanes; ++lane) {
      const auto at = [&](double fraction) { return orbit.position_at(end_ + time_[lane] + fraction * step_[lane]); };
      const Eigen::Vector3d start = at(0), middle = at(0.5), last = at(1);
      for (std::size_t k = 0; k < 3; ++k) {
        const double a = start.data()[k], b = middle.data()[k], c = last.data()[k];
        path_[k][0][lane] = a;
        path_[k][1][lane] = 4 * b - 3 * a - c;
        path_[k][2][lane] = 2 * (a + c) - 4 * b;
      }
    }
  }

  HWY_INLINE Vector on_path(std::size_t k, Vector f, std::size_t i) const {
    return hn::MulAdd(hn::MulAdd(get(path_[k][2], i), f, get(path_[k][1], i)), f, get(path_[k][0], i));
  }

  void add_perturbers(const Perturbers& perturbers, const State& state, State& rate, double fraction) const {
    const Vector f = splat(fraction);
    if (perturbers.bar) {
      TIDALBENCH_EACH_VECTOR (i) {
        add_bar(*perturbers.bar, hn::MulAdd(f, get(step_, i), get(time_, i) + splat(end_)),
                get(step_, i) * splat(1 / catalog::kMyrPerKpcKms), state, rate, i);
      }
    }
    if (!perturbers.satellite) return;
    TIDALBENCH_EACH_VECTOR (i) {
      const Vector h = get(step_, i) * splat(1 / catalog::kMyrPerKpcKms);
      const Vector x = on_path(0, f, i), y = on_path(1, f, i), z = on_path(2, f, i);
      add_sphere(perturbers.satellite->body, h, get(state, 0, i) - x, get(state, 1, i) - y, get(state, 2, i) - z, rate,
                 i);
      add_sphere(perturbers.satellite->body, h, x, y, z, rate, i);
    }
  }

  void add_self_gravity(const State& state, State& rate, double fraction) const {
    for (std::size_t lane = 0; lane < kLanes; ++lane) {
      const double time = end_ + time_[lane] + fraction * step_[lane];
      const Eigen::Vector3d center = cluster_.orbit.position_at(time);
      std::array<double, 3> offset{};
      double softened = cluster_.plummer_kpc * cluster_.plummer_kpc;
      for (std::size_t k = 0; k < 3; ++k) {
        offset[k] = state[k * kLanes + lane] - center.data()[k];
        softened += offset[k] * offset[k];
      }
      const double kick = catalog::kGravity / catalog::kMyrPerKpcKms * cluster_.mass_at(time) * step_[lane] /
                          (softened * std::sqrt(softened));
      for (std::size_t k = 0; k < 3; ++k) rate[(3 + k) * kLanes + lane] -= kick * offset[k];
    }
  }

  /// Loads the next particle of the queue into a lane. An empty lane gets a harmless position and a step of zero.
  void load_next(std::size_t lane) {
    in_lane_[lane] = loaded_ < queue_.size() ? &queue_[loaded_++] : nullptr;
    const Particle particle = in_lane_[lane] != nullptr ? *in_lane_[lane] : Particle{{{1, 1, 1}}, 0};
    for (std::size_t k = 0; k < 3; ++k) {
      state_[k * kLanes + lane] = particle.state.position.data()[k];
      state_[(3 + k) * kLanes + lane] = particle.state.velocity.data()[k];
    }
    time_[lane] = std::min(particle.time_myr - end_, 0.0);
    step_[lane] = 2;
    steps_taken_[lane] = 0;
  }

  void store_result(std::size_t lane) {
    for (std::size_t k = 0; k < 3; ++k) {
      in_lane_[lane]->state.position.data()[k] = state_[k * kLanes + lane];
      in_lane_[lane]->state.velocity.data()[k] = state_[(3 + k) * kLanes + lane];
    }
    in_lane_[lane]->time_myr = std::max(in_lane_[lane]->time_myr, end_);
    ++finished_;
    load_next(lane);
  }

  State state_{};
  State trial_{};
  State error_{};
  HWY_ALIGN Lanes time_{};
  HWY_ALIGN Lanes step_{};
  HWY_ALIGN std::array<std::array<Lanes, 3>, 3> path_{};
  boost::numeric::odeint::runge_kutta_fehlberg78<State, double, State, double, boost::numeric::odeint::array_algebra>
      stepper_;
  std::array<Particle*, kLanes> in_lane_{};
  std::array<long, kLanes> steps_taken_{};
  const ForceTable& forces_;
  const Cluster& cluster_;
  std::span<Particle> queue_;
  double end_;
  std::size_t loaded_ = 0;
  std::size_t finished_ = 0;
};

/// Flattened, so that Odeint's loops are compiled for this instruction set too.
HWY_FLATTEN bool evolve_queue(const ForceTable& forces, const Cluster& cluster, std::span<Particle> queue,
                              double tolerance, double end_myr) {
  LaneIntegrator integrator(forces, cluster, queue, end_myr);
  while (integrator.running()) {
    if (!integrator.step(tolerance)) return false;
  }
  return true;
}

}  // namespace tidalbench::galaxy::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace tidalbench::galaxy {

HWY_EXPORT(evolve_queue);

void evolve(const Potential& host, const Cluster& cluster, std::span<Particle> particles, double tolerance_kpc) {
  evolve_until(0, host, cluster, particles, tolerance_kpc);
}

void evolve_until(double end_myr, const Potential& host, const Cluster& cluster, std::span<Particle> particles,
                  double tolerance_kpc) {
  constexpr std::size_t kQueue = 1024;
  const ForceTable forces(host);
  bool finished = true;
#pragma omp parallel for schedule(dynamic) reduction(&& : finished)
  for (std::size_t first = 0; first < particles.size(); first += kQueue) {
    const auto queue = particles.subspan(first, std::min(kQueue, particles.size() - first));
    finished = finished && HWY_DYNAMIC_DISPATCH(evolve_queue)(forces, cluster, queue, tolerance_kpc, end_myr);
  }
  if (!finished)
    throw InputError("a star's orbit needs over {} steps: it falls into a cusp, or stays bound", kMaxOrbitSteps);
}

}  // namespace tidalbench::galaxy
#endif
