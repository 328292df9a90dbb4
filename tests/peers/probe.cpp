// Lets the peer scripts call the library: one JSON request on standard input, one JSON answer on standard output.
#include <ctime>
#include <iostream>
#include <numeric>

#include "catalog/io/star_file.hpp"
#include "detector/tracks/arcs.hpp"
#include "galaxy/perturbers.hpp"
#include "mock/flybys.hpp"
#include "mock/mock.hpp"
#include "studies/process.hpp"
#include "studies/study/mocks.hpp"

namespace {

using namespace tidalbench;
using studies::Json;
using Table = std::vector<std::vector<double>>;

std::vector<double> row_of(const catalog::Galactocentric& state) {
  std::vector<double> row(state.position.begin(), state.position.end());
  row.insert(row.end(), state.velocity.begin(), state.velocity.end());
  return row;
}

/// Rows of (ra, dec, distance, pmra, pmdec, radial velocity), in each frame.
Json frames(const mock::MockSettings& settings, const Table& stars) {
  const catalog::Sun sun(settings.sun);
  const std::map<std::string, catalog::SkyFrame> rotations{
      {"patch", catalog::SkyFrame::patch(settings.patch.center.value_or(catalog::SkyPosition{}))},
      {"galactic", catalog::SkyFrame::galactic()},
      {"gd1", catalog::SkyFrame::gd1()}};
  Json answer;
  for (const std::vector<double>& s : stars) {
    const catalog::Heliocentric star{{s[0], s[1], s[3], s[4]}, s[2], s[5]};
    answer["galactocentric"].push_back(row_of(sun.locate(star)));
    for (const auto& [name, frame] : rotations) {
      const catalog::Rotated seen = frame.from_icrs(star.sky);
      answer[name].push_back({seen.phi, seen.lambda, seen.mu_phi, seen.mu_lambda});
    }
  }
  return answer;
}

/// Φ and its gradient at each point.
Json potential(const mock::Potential& host, const Table& points) {
  Table rows;
  for (const std::vector<double>& point : points) {
    const Eigen::Vector3d x(point.data());
    const Eigen::Vector3d gradient = host.gradient(x);
    rows.push_back({host.value(x), gradient.x(), gradient.y(), gradient.z()});
  }
  return rows;
}

/// `count` stars today, and the CPU time from the progenitor to them; the first `checked` also by the tight reference.
Json spray(const studies::Settings& settings, std::size_t count, std::size_t checked) {
  const catalog::Seed seed{settings.seed};
  const mock::Progenitor progenitor = mock::draw_progenitor(settings.mock, seed);
  std::vector<std::uint64_t> numbers(count);
  std::iota(numbers.begin(), numbers.end(), 0);
  const std::clock_t start = std::clock();
  const mock::Spray stream = mock::make_spray(settings.mock, progenitor);
  const std::vector<mock::Particle> today = stream.today(seed, numbers);
  const double seconds = static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC;
  Table stars;
  Table reference;
  for (const mock::Particle& particle : today) stars.push_back(row_of(particle.state));
  for (const mock::Particle& particle : stream.release(seed, std::span(numbers).first(checked))) {
    reference.push_back(row_of(mock::evolve_reference(settings.mock.potential, stream.cluster(), particle).state));
  }
  return {
      {"progenitor", row_of(progenitor.today)}, {"stars", stars}, {"reference", reference}, {"cpu_seconds", seconds}};
}

/// A perturbed stream: its stars as they are released (with their times) and today, and what perturbed them.
Json perturbed(const studies::Settings& settings, std::size_t count) {
  const catalog::Seed seed{settings.seed};
  const mock::Progenitor progenitor = mock::draw_progenitor(settings.mock, seed);
  const mock::Spray stream = mock::make_spray(settings.mock, progenitor);
  const std::vector<mock::Flyby> flybys = mock::draw_flybys(settings.mock, progenitor, stream, seed);
  std::vector<std::uint64_t> numbers(count);
  std::iota(numbers.begin(), numbers.end(), 0);
  Json answer;
  for (const mock::Particle& particle : stream.release(seed, numbers)) {
    answer["released"].push_back(row_of(particle.state));
    answer["times"].push_back(particle.time_myr);
  }
  for (const mock::Particle& particle : stream.at(0, seed, numbers, flybys))
    answer["stars"].push_back(row_of(particle.state));
  for (const mock::Flyby& flyby : flybys)
    answer["flyby"] = {flyby.time_myr, row_of(flyby.subhalo), flyby.mass_msun, flyby.radius_kpc};
  if (const auto& others = stream.cluster().perturbers; others && others->satellite)
    answer["lmc"] = {row_of(others->satellite->orbit.at(0)), others->satellite->body.c};
  return answer;
}

/// The best arc of a mock, every cell, and the pixels of the arc's cell: x, y, stars seen and stars expected.
Json best_arc(const studies::Settings& settings) {
  using namespace detector::tracks;
  const mock::Mock made = mock::make_mock(settings.mock, {settings.seed});
  const Sky sky(detector::Prepared(made.patch, settings.detect, settings.axis));
  const std::vector<Arc> arcs = find_arcs(sky.stars, sky.radius, all_cells(sky));
  const Arc& arc = arcs.at(0);
  Json answer{{"arc", {arc.angle, arc.offset, arc.bend, arc.width, arc.from, arc.to}}};
  for (const Arc& one : arcs)
    answer["cells"].push_back({one.cell.mu_phi, one.cell.mu_lambda, one.cell.radius, one.significance});
  const CellMaps maps(sky.stars, sky.radius);
  for (std::size_t i = 0; const Counts& counts : maps.counts({&arc.cell, 1})) {
    const CellMaps::Pixel pixel = maps.pixels()[i++];
    answer["pixels"].push_back({pixel.x, pixel.y, counts.seen[0], counts.expected[0]});
  }
  return answer;
}

Json answer_to(const Json& request) {
  studies::Settings settings;
  for (const auto& [key, value] : request.at("settings").items()) settings.set(key, value, "request");
  settings.finish();
  const std::string ask = request.at("ask");
  if (ask == "frames") return frames(settings.mock, request.at("rows"));
  if (ask == "potential") return potential(settings.mock.potential, request.at("rows"));
  if (ask == "spray") return spray(settings, request.at("count"), request.value("checked", 0U));
  if (ask == "perturbed") return perturbed(settings, request.at("count"));
  if (ask == "arc") return best_arc(settings);
  const studies::Stopwatch clock;
  if (ask == "star_by_star") {
    settings.mock.field.in_blocks = false;
    catalog::write_stars(request.at("file").get<std::string>(),
                         studies::star_file_of(studies::mock_for(0, false, settings, nullptr)));
    return {};
  }
  if (ask == "read_seconds") {
    static_cast<void>(catalog::read_stars(request.at("file").get<std::string>()));
  } else if (ask == "mock_seconds") {
    static_cast<void>(mock::make_mock(settings.mock, {settings.seed}));
  } else {
    throw std::invalid_argument("unknown request " + ask);
  }
  return clock.seconds();
}

}  // namespace

int main() {
  try {
    std::cout << answer_to(Json::parse(std::cin));
  } catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
    return 1;
  }
}
