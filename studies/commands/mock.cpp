// tidalbench mock
#include "studies/commands/command.hpp"
#include "studies/injection/modes.hpp"
#include "studies/inputs.hpp"

namespace tidalbench::studies {
namespace {

Output run_mock(const Arguments& arguments) {
  const Settings settings = arguments.settings();
  const std::string path = arguments.text("--output");
  catalog::check_star_output(path);
  const catalog::Seed seed{settings.seed, arguments.whole_number("--stream").value_or(0)};
  std::optional<catalog::Patch> background;
  if (!settings.background.empty())
    background = read_background(settings.background, settings.mock.patch, arguments.notes());
  mock::Mock mock = mock::make_mock(settings.mock, seed, background ? &*background : nullptr);

  Json json{{"output", path},
            {"seed", seed.value},
            {"stream", seed.stream},
            {"recipe", settings.values()["stream.recipe"]},
            {"leaky", settings.mock.imitation.exact_field_photometry}};
  json.update(describe(mock));
  const std::string text = fmt::format(
      "{}: {} members ({} spray, {:.1f} kpc away) among {} stars around ({:.3f}, {:.3f}){}\n", path, mock.truth.count(),
      json["recipe"].get<std::string>(), mock.progenitor.seen.distance_kpc, mock.patch.size(),
      mock.progenitor.patch_center.ra, mock.progenitor.patch_center.dec, json["leaky"] == true ? "; LEAKY" : "");
  catalog::write_stars(path, {.patch = std::move(mock.patch),
                              .truth = std::move(mock.truth),
                              .settings = fmt::format("# --stream {}\n{}", seed.stream, settings.to_toml()),
                              .seed = static_cast<std::int64_t>(seed.value)});
  return {json, text};
}

}  // namespace

Command mock_command() {
  return {"mock", "Make one patch of sky with a stream in it",
          "tidalbench mock -o patch.h5 --seed 7 --center 150,35 --errors dr3",
          with_shared({{"--output", "FILE", "A star table: .h5, .csv, .ecsv or .fits", "", Option::Use::kRequired},
                       {"--stream", "N", "Which stream of the study with this seed (0)"},
                       {"--stream-stars", "N|auto", "Observed members (1161)", "stream.members"},
                       {"--field-stars", "N|auto", "Field stars (885516); auto is the natural count", "field.stars"},
                       {"--errors", "dr2|dr3|dr4|dr5|none", "Gaia's data release (dr2)", "errors.release"}},
                      {"--seed", "--center", "--radius", "--background", "--config", "--set"}),
          run_mock};
}

}  // namespace tidalbench::studies
