// tidalbench mock, sky, leakage, convert, query and orbit
#include "cli/command.hpp"
#include "studies/search/reading.hpp"
#include "studies/study/leakage.hpp"
#include "studies/study/study.hpp"

namespace tidalbench::cli {
namespace {

Output run_mock(const Arguments& arguments) {
  Settings settings = arguments.settings();
  settings.mock_version = settings.mock_version.value_or(kMockVersion);  // so that the file's settings make it again
  const std::string path = arguments.text("--output");

  const catalog::Seed seed{settings.seed, arguments.whole_number("--stream").value_or(0)};
  const bool empty = arguments.has("--empty");
  check_mock(settings, !settings.background.empty(), arguments.notes());
  mock::Mock mock =
      mock_for(seed.stream, empty, settings, Backgrounds(settings, arguments.notes()).stars_for(seed.stream).get());

  Json json{{"output", path},
            {"seed", seed.value},
            {"stream", seed.stream},
            {"recipe", settings.values()["stream.recipe"]},
            {"leaky", settings.mock.imitation.exact_field_photometry}};
  json.update(json_of(properties_of(mock, settings.mock)));
  const std::string& name = mock.progenitor.name;
  if (!name.empty()) json["stream_name"] = name;
  const std::string origin =
      settings.mock.stream.file.empty()
          ? fmt::format("{} spray{}{}", json["recipe"].get<std::string>(), name.empty() ? "" : " of ", name)
          : name;
  std::string legend;
  for (const auto& [label, object] : mock.object_names) {
    const auto count = std::ranges::count(mock.known_object, label);
    json["known_objects"].push_back({{"label", label}, {"name", object}, {"stars", count}});
    legend += fmt::format("# known_object {}: {}, {} stars\n", label, object, count);
  }
  const std::string text = fmt::format(
      "{}: {} members ({}, {:.1f} kpc away) among {} stars around ({:.3f}, {:.3f}){}\n", path, mock.truth.count(),
      origin, mock.progenitor.seen.distance_kpc, mock.patch.size(), mock.progenitor.patch_center.ra,
      mock.progenitor.patch_center.dec, json["leaky"] == true ? "; LEAKY" : "");
  catalog::StarFile stars = star_file_of(std::move(mock));
  stars.settings =
      fmt::format("# --stream {}{}\n{}{}", seed.stream, empty ? " --empty" : "", legend, settings.to_toml());
  stars.seed = static_cast<std::int64_t>(seed.value);
  catalog::write_stars(path, stars);
  return {json, text + legend};
}

Output run_sky(const Arguments& arguments) {
  const catalog::StarFile places = sky_at(arguments.text("FILE"), arguments.text("--table"), arguments.settings(),
                                          arguments.whole_number("--stream").value_or(0), arguments.notes());
  const std::string path = arguments.text("--output");
  catalog::write_stars(path, places);
  return {{{"output", path}, {"stars", places.patch.size()}},
          fmt::format("{}: {} places\n", path, places.patch.size())};
}

Output run_leakage(const Arguments& arguments) {
  ProgressBar bar("training", arguments.quiet());
  const LeakageResult found = check_leakage(arguments.settings(), bar.listener(arguments.notes()));
  return {found.summary, found.text, found.leaks ? 1 : 0};
}

Output run_convert(const Arguments& arguments) {
  const std::string path = arguments.text("--output");

  const catalog::StarFile stars =
      catalog::read_all_stars(arguments.paths("FILE"), arguments.read_options(arguments.settings()));
  catalog::write_stars(path, stars);
  return {{{"output", path}, {"stars", stars.patch.size()}}, fmt::format("{}: {} stars\n", path, stars.patch.size())};
}

Output run_query(const Arguments& arguments) {
  const std::string query = adql_query(
      arguments.settings().patch, arguments.has("--release") ? arguments.text("--release") : "dr3", arguments.notes());
  return {{{"query", query}}, query};
}

Output run_orbit(const Arguments& arguments) {
  const galaxy::Potential host = arguments.settings().mock.potential;
  const catalog::Galactocentric start{Eigen::Vector3d(arguments.numbers("--position", 3, 1000).data()),
                                      Eigen::Vector3d(arguments.numbers("--velocity", 3, 5000).data())};
  const double time = arguments.numbers("--time-myr", 1, galaxy::kLongestOrbitMyr)[0];
  const catalog::Galactocentric end = galaxy::integrate_orbit(host, start, time);
  const std::vector<double> position(end.position.begin(), end.position.end());
  const std::vector<double> velocity(end.velocity.begin(), end.velocity.end());
  return {
      {{"position", position}, {"velocity", velocity}, {"time_myr", time}, {"energy", galaxy::energy_of(host, end)}},
      fmt::format("position  {:.9f} kpc\nvelocity  {:.7f} km/s\n", fmt::join(position, ", "),
                  fmt::join(velocity, ", "))};
}

}  // namespace

std::vector<Command> sky_commands() {
  using enum Option::Use;
  return {{"mock", "Make one patch of sky with a stream in it",
           "tidalbench mock -o patch.h5 --seed 7 --center 150,35 --errors dr3",
           with_shared({{"--output", "FILE", "A star table: .h5, .csv, .ecsv, .fits or .parquet", "", kRequired},
                        {"--stream", "N", "Which stream of the study with this seed (0)"},
                        {"--empty", "", "That study's empty patch N in place of its stream", "", kSwitch},
                        {"--stream-stars", "N|auto", "Observed members (1161)", "stream.members"},
                        {"--field-stars", "N|auto", "Field stars (885516); auto is the natural count", "field.stars"},
                        {"--errors", mock::release_names("|"), "Gaia's data release (dr2)", "errors.release"}},
                       "--seed --center --radius --background --where --config --set"),
           run_mock},
          {"sky",
           "Add to a table of places the E(B-V) and the transits that a mock has there; built in, unless maps are set",
           "tidalbench sky places.csv -o sky.csv --errors dr3",
           with_shared({{"FILE", "FILE", "A table with ra and dec", "", kRequired},
                        {"--output", "FILE", "A table: .h5, .csv, .ecsv, .fits or .parquet", "", kRequired},
                        {"--stream", "N", "Which stream of the study with this seed; each has its own clouds (0)"},
                        {"--errors", mock::release_names("|"), "Gaia's data release (dr2)", "errors.release"}},
                       "--table --seed --config --set"),
           run_sky},
          {"leakage",
           "Check that field stars which take the members' path cannot be told from the rest; exits 1 if they can",
           "tidalbench leakage reference --set errors.streaks=0.3",
           with_shared({{"SETTINGS", "PRESET|FILE.toml", "The settings to check (the reference's)"}},
                       "--seed --center --background --where --set"),
           run_leakage},
          {"convert", "Rewrite a star table in our columns and units; it cuts nothing unless --radius or --where asks",
           "tidalbench convert gaia.fits -o patch.h5 --center 148.6,24.2 --radius 15",
           with_shared({{"FILE", "FILE", "Star tables, which are joined", "", kSeveral},
                        {"--output", "FILE", "A star table: .h5, .csv, .ecsv, .fits or .parquet", "", kRequired},
                        {"--radius", "DEG", "Keep only the stars this near to the centre", "patch.radius_deg"}},
                       "--center --table --column --which-stream --where --keep"),
           run_convert},
          {"query", "Print the ADQL query for a patch, to paste into the Gaia archive",
           "tidalbench query --center 148.6,24.2 --release dr2",
           with_shared(
               {{"--center", "RA,DEC", kCenterHelp, "patch.center", kRequired},
                {"--release", mock::release_names("|", &mock::GaiaRelease::in_archive), "Gaia's data release (dr3)"}},
               "--radius --set"),
           run_query},
          {"orbit", "Integrate one orbit, on right-handed Galactocentric axes with the Sun at negative x",
           "tidalbench orbit --potential mw2014 --position -8,0,0 --velocity 0,220,0 --time-myr 223.4",
           with_shared({{"--potential", "mw-v1|mw-v2|mw2014", "The Galaxy's potential (mw-v1)", "potential.name"},
                        {"--position", "X,Y,Z", "In kpc", "", kRequired},
                        {"--velocity", "VX,VY,VZ", "In km/s", "", kRequired},
                        {"--time-myr", "T", "Negative for the past", "", kRequired}},
                       "--config --set"),
           run_orbit}};
}

}  // namespace tidalbench::cli
