#include "studies/commands/candidates.hpp"

#include "studies/inputs.hpp"
#include "studies/summary.hpp"
#include "validate/members.hpp"

namespace tidalbench::studies {
namespace {

catalog::StarFile read_detect_input(const Arguments& arguments, const Settings& settings) {
  catalog::ReadOptions options = arguments.read_options(settings);
  if (options.center) options.radius_deg = settings.mock.patch.radius_deg;
  catalog::StarFile stars = read_patch(arguments.text("FILE"), options, settings.mock.patch.max_parallax_mas);
  if (!arguments.has("--members")) return stars;
  const std::string list = arguments.text("--members");
  stars.truth =
      validate::match_members(stars, catalog::read_stars(list, {.member_list = true, .notes = options.notes}));
  options.notes(fmt::format("{}: {} members are in the patch", list, stars.truth->count()));
  return stars;
}

}  // namespace

Output search_patch(const Arguments& arguments, const Settings& settings,
                    const std::function<Output(catalog::StarFile&)>& search) {
  const std::string path = arguments.text("--output");
  catalog::check_star_output(path);
  for (const char* input : {"FILE", "--members"}) {
    std::error_code absent;
    if (std::filesystem::equivalent(arguments.text(input), path, absent))
      throw InputError("{}: is an input too; choose another output", path);
  }
  catalog::StarFile stars = read_detect_input(arguments, settings);
  try {
    return search(stars);
  } catch (const InputError& error) {
    throw InputError("{}: {}", arguments.text("FILE"), error.what());
  }
}

void add_recovery(Json& json, std::string& text, const validate::Recovery& recovery) {
  const validate::Estimate purity = recovery.purity();
  const validate::Estimate completeness = recovery.completeness();
  json.update({{"members", recovery.members},
               {"found", recovery.found},
               {"purity", purity.value},
               {"purity_interval", interval_of(purity)},
               {"completeness", completeness.value},
               {"completeness_interval", interval_of(completeness)},
               {"chance_purity", recovery.chance_purity}});
  text += fmt::format("purity        {:.3f} (95%: {:.3f}-{:.3f}); chance is {:.3f}\n", purity.value, purity.low,
                      purity.high, recovery.chance_purity);
  text += fmt::format("completeness  {:.3f} (95%: {:.3f}-{:.3f}): {} of {} members\n", completeness.value,
                      completeness.low, completeness.high, recovery.found, recovery.members);
}

void add_track(Json& json, std::string& text, const detector::Track& track) {
  json.update({{"shape", track.compact() ? "clump" : "line"},
               {"mu_phi", track.mu_phi},
               {"mu_lambda", track.mu_lambda},
               {"width_deg", track.width_deg},
               {"length_deg", track.length_deg},
               {"expected_members", track.members},
               {"track", Json::array()}});
  for (const detector::TrackPoint& point : track.points) {
    json["track"].push_back({{"phi", point.in_patch.phi},
                             {"lambda", point.in_patch.lambda},
                             {"mu_phi", point.in_patch.mu_phi},
                             {"mu_lambda", point.in_patch.mu_lambda},
                             {"ra", point.icrs.ra},
                             {"dec", point.icrs.dec},
                             {"pmra", point.icrs.pmra},
                             {"pmdec", point.icrs.pmdec},
                             {"width_deg", point.width_deg},
                             {"members", point.members}});
  }
  text += fmt::format(
      "{:14}about {:.0f} stars, {:.1f} by {:.2f} degrees, at (mu_phi, mu_lambda) = ({:.2f}, {:.2f}) mas/yr\n",
      track.compact() ? "compact clump" : "line", track.members, track.length_deg, track.width_deg, track.mu_phi,
      track.mu_lambda);
}

void write_candidates(const std::string& path, catalog::StarFile& stars, std::span<const detector::Pass> passes,
                      bool numbered) {
  catalog::Rows rows;
  catalog::Column scores;
  catalog::Column numbers;
  for (std::size_t i = 0; i < passes.size(); ++i) {
    for (const catalog::Row place : passes[i].selected) {
      rows.push_back(passes[i].ranking.rows[place]);
      scores.push_back(passes[i].ranking.scores[place]);
      numbers.push_back(static_cast<double>(i));
    }
  }
  catalog::keep(stars, rows);
  stars.extra = {{"score", scores}};
  if (numbered) stars.extra.emplace_back("detection", numbers);
  catalog::write_stars(path, stars);
}

}  // namespace tidalbench::studies
