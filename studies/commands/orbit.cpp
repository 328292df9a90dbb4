// tidalbench orbit
#include <fmt/format.h>

#include "studies/commands/command.hpp"

namespace tidalbench::studies {
namespace {

Output run_orbit(const Arguments& arguments) {
  const mock::Potential host = arguments.settings().mock.potential;
  const catalog::Galactocentric start{Eigen::Vector3d(arguments.numbers("--position", 3, 1000).data()),
                                      Eigen::Vector3d(arguments.numbers("--velocity", 3, 5000).data())};
  const double time = arguments.numbers("--time-myr", 1, 1e5)[0];
  const catalog::Galactocentric end = mock::integrate_orbit(host, start, time);
  const std::vector<double> position(end.position.begin(), end.position.end());
  const std::vector<double> velocity(end.velocity.begin(), end.velocity.end());
  const double energy = host.value(end.position) + end.velocity.squaredNorm() / 2;
  return {{{"position", position}, {"velocity", velocity}, {"time_myr", time}, {"energy", energy}},
          fmt::format("position  {:.9f} kpc\nvelocity  {:.7f} km/s\n", fmt::join(position, ", "),
                      fmt::join(velocity, ", "))};
}

}  // namespace

Command orbit_command() {
  using enum Option::Use;
  return {"orbit", "Integrate one orbit, on right-handed Galactocentric axes with the Sun at negative x",
          "tidalbench orbit --potential mw2014 --position -8,0,0 --velocity 0,220,0 --time-myr 223.4",
          with_shared({{"--potential", "mw-v1|mw-v2|mw2014", "The Galaxy's potential (mw-v1)", "potential.name"},
                       {"--position", "X,Y,Z", "In kpc", "", kRequired},
                       {"--velocity", "VX,VY,VZ", "In km/s", "", kRequired},
                       {"--time-myr", "T", "Negative for the past", "", kRequired}},
                      {"--config", "--set"}),
          run_orbit};
}

}  // namespace tidalbench::studies
