// Many orbits at once: the vectorised, threaded integrator of a stream's stars.
#pragma once

#include <span>

#include "galaxy/orbit.hpp"

namespace tidalbench::galaxy {

/// Gives a median error of a few tenths of a parsec after 3 Gyr.
inline constexpr double kDefaultToleranceKpc = 5e-9;

/// Carries every particle to today with Odeint's Fehlberg 7(8) stepper, a particle in each vector lane. Every lane
/// chooses its own steps, so no result depends on the other particles or on the threads. `tolerance_kpc` bounds the
/// error of a step; 100 km/s count as 1 kpc. `evolve_reference` is the scalar reference implementation.
void evolve(const Potential& host, const Cluster& cluster, std::span<Particle> particles,
            double tolerance_kpc = kDefaultToleranceKpc);

/// As `evolve`, but only as far as `end_myr`. A particle that is released later stays as it is.
void evolve_until(double end_myr, const Potential& host, const Cluster& cluster, std::span<Particle> particles,
                  double tolerance_kpc);

}  // namespace tidalbench::galaxy
