// tidalbench mock, sky, leakage, convert, query and orbit
#include "base/text.hpp"
#include "catalog/io/plain_table.hpp"
#include "cli/command.hpp"
#include "mock/extinction.hpp"
#include "mock/inputs.hpp"
#include "mock/observation/scanning.hpp"
#include "studies/settings/detectors.hpp"
#include "studies/study/study.hpp"
#include "validate/leakage.hpp"

namespace tidalbench::cli {
namespace {

Backgrounds backgrounds_of(const Settings& settings, const Arguments& arguments) {
  check_mock(settings, !settings.background.empty(), arguments.notes());
  return {settings, arguments.notes()};
}

Output run_mock(const Arguments& arguments) {
  Settings settings = arguments.settings();
  settings.mock_version = settings.mock_version.value_or(kMockVersion);  // so that the file's settings make it again
  const std::string path = arguments.text("--output");

  const catalog::Seed seed{settings.seed, arguments.whole_number("--stream").value_or(0)};
  const bool empty = arguments.has("--empty");
  mock::Mock mock =
      mock_for(seed.stream, empty, settings, backgrounds_of(settings, arguments).stars_for(seed.stream).get());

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
  mock::MockSettings settings = arguments.settings().mock;
  if (!settings.sky.dusty()) settings.sky.dust = "model";
  mock::check_inputs(settings, arguments.notes());
  const mock::Extinction dust(settings, {arguments.settings().seed, arguments.whole_number("--stream").value_or(0)},
                              {});
  const mock::ScanningLaw law(settings.gaia.release);
  const auto map = mock::transit_map(settings);
  catalog::StarFile stars{
      catalog::read_plain_tables(arguments.text("FILE"), arguments.text("--table"), arguments.notes())[0].rows};
  if (stars.patch.ra.size() < stars.patch.size() || stars.patch.dec.size() < stars.patch.size())
    throw InputError("{}: has no ra and dec", arguments.text("FILE"));
  catalog::Column reddening(stars.patch.size(), NAN), transits = reddening;
  for (const catalog::Row row : catalog::placed_rows(stars.patch)) {
    const Eigen::Vector3d direction = catalog::unit_vector({stars.patch.ra[row], stars.patch.dec[row]});
    reddening[row] = dust.reddening(direction);
    transits[row] = map ? map->at(direction) : law.at(direction).transits;
  }
  stars.extra = {{"ebv", reddening}, {"transits", transits}};
  const std::string path = arguments.text("--output");
  catalog::write_stars(path, stars);
  return {{{"output", path}, {"stars", stars.patch.size()}}, fmt::format("{}: {} places\n", path, stars.patch.size())};
}

Output leakage_in(const catalog::Patch* background, const Settings& settings, const cwola::Trainer& trainer,
                  const cwola::Progress& progress) {
  constexpr std::size_t kFieldStars = 60000;
  constexpr std::size_t kProbes = 10000;
  mock::MockSettings sky = mock_settings(settings);
  // The field's density has no bearing on a leak, and a small field gives the impostors a larger share.
  sky.field.stars = kFieldStars;
  const std::size_t count = std::min(kFieldStars / 3, background != nullptr ? background->size() / 10 : kFieldStars);
  const catalog::Seed seed{settings.seed};
  const mock::Mock mock = mock::make_impostor_mock(sky, seed, count, background);
  const validate::Leakage found =
      validate::check_leakage(mock.patch, mock.truth, {trainer, settings.training_key(), progress});
  Output output{
      {{"auc", found.auc.value}, {"auc_interval", {found.auc.low, found.auc.high}}, {"impostors", mock.truth.count()}},
      fmt::format("AUC {:.3f} (99.9%: {:.3f}-{:.3f}) for {} injected field stars among {}", found.auc.value,
                  found.auc.low, found.auc.high, mock.truth.count(), mock.patch.size())};
  bool leaks = found.leaks();
  if (background != nullptr) {
    const mock::Mock probed = mock::make_probe_mock(sky, seed, kProbes, *background);
    const validate::Void empty = validate::largest_void(probed.patch, probed.truth);
    output.json["beyond_cuts"] = empty.share;
    output.text += fmt::format("; {:.1f}% of injected model stars lie where the file has none", 100 * empty.share);
    if (empty.marks())
      output.text += fmt::format(", around {} = {:.3g} and {} = {:.3g}, so members escape a cut", empty.columns[0],
                                 empty.middle[0], empty.columns[1], empty.middle[1]);
    leaks = leaks || empty.marks();
  }
  output.json["leaks"] = leaks;
  output.text += leaks ? ": the injection LEAKS\n" : ": no leak found\n";
  output.status = leaks ? 1 : 0;
  return output;
}

/// Of a folder, the figures are those of the first file that leaks, or else of the first of all.
Output run_leakage(const Arguments& arguments) {
  const Settings settings = arguments.settings();
  const Backgrounds backgrounds = backgrounds_of(settings, arguments);
  const std::size_t files = backgrounds.files().size();
  ProgressBar bar("training", arguments.quiet());
  const cwola::Progress progress = bar.listener(ignore_notes).progress;
  const auto trainer = trainer_for(std::array{Mode::kOnePass}, settings, arguments.notes());
  if (files <= 1) return leakage_in(backgrounds.stars_for(0).get(), settings, *trainer, progress);
  Output all{Json::object()};
  Json each;
  for (std::size_t i = 0; i < files; ++i) {
    const Output one = leakage_in(backgrounds.stars_for(i).get(), settings, *trainer, [&](double done) {
      progress((static_cast<double>(i) + done) / static_cast<double>(files));
    });
    if (i == 0 || one.status > all.status) std::tie(all.json, all.status) = std::tie(one.json, one.status);
    all.text += fmt::format("{}: {}", backgrounds.name_for(i), one.text);
    each[backgrounds.name_for(i)] = one.json;
  }
  all.json["files"] = each;
  return all;
}

Output run_convert(const Arguments& arguments) {
  const std::string path = arguments.text("--output");

  const catalog::StarFile stars =
      catalog::read_all_stars(arguments.paths("FILE"), arguments.read_options(arguments.settings()));
  catalog::write_stars(path, stars);
  return {{{"output", path}, {"stars", stars.patch.size()}}, fmt::format("{}: {} stars\n", path, stars.patch.size())};
}

Output run_query(const Arguments& arguments) {
  const mock::PatchSettings patch = arguments.settings().mock.patch;
  if (!patch.center) throw InputError("--center must be RA,DEC");
  const std::string release = arguments.has("--release") ? arguments.text("--release") : "dr3";
  if (release != "dr2" && release != "edr3" && release != "dr3")
    throw InputError("--release is '{}'; it must be dr2, edr3 or dr3", excerpt(release));
  const std::string query = fmt::format(R"(SELECT source_id, ra, dec, pmra, pmdec, parallax, phot_g_mean_mag, bp_rp,
  parallax_error, pmra_error, pmdec_error, pmra_pmdec_corr,
  phot_g_mean_flux_over_error, phot_bp_mean_flux_over_error, phot_rp_mean_flux_over_error
FROM gaia{}.gaia_source
WHERE 1 = CONTAINS(POINT('ICRS', ra, dec), CIRCLE('ICRS', {}, {}, {}))
  AND parallax < {}
)",
                                        release, patch.center->ra + (patch.center->ra < 0 ? 360 : 0), patch.center->dec,
                                        patch.radius_deg, patch.max_parallax_mas);
  arguments.notes()(
      "run it as an asynchronous job; the archive cuts other jobs at 2,000 rows, and anonymous ones at 3,000,000");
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
                        {"--errors", "dr2|dr3|dr4|dr5|none", "Gaia's data release (dr2)", "errors.release"}},
                       "--seed --center --radius --background --where --config --set"),
           run_mock},
          {"sky",
           "Add to a table of places the E(B-V) and the transits that a mock has there; built in, unless maps are set",
           "tidalbench sky places.csv -o sky.csv --errors dr3",
           with_shared({{"FILE", "FILE", "A table with ra and dec", "", kRequired},
                        {"--output", "FILE", "A table: .h5, .csv, .ecsv, .fits or .parquet", "", kRequired},
                        {"--stream", "N", "Which stream of the study with this seed; each has its own clouds (0)"},
                        {"--errors", "dr2|dr3|dr4|dr5", "Gaia's data release (dr2)", "errors.release"}},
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
           with_shared({{"--center", "RA,DEC", kCenterHelp, "patch.center", kRequired},
                        {"--release", "dr2|edr3|dr3", "Gaia's data release (dr3)"}},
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
