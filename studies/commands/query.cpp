// tidalbench query
#include "catalog/text.hpp"
#include "studies/commands/command.hpp"

namespace tidalbench::studies {
namespace {

Output run_query(const Arguments& arguments) {
  const mock::PatchSettings patch = arguments.settings().mock.patch;
  if (!patch.center) throw InputError("--center must be RA,DEC");
  const std::string release = arguments.has("--release") ? arguments.text("--release") : "dr3";
  if (release != "dr2" && release != "edr3" && release != "dr3")
    throw InputError("--release is '{}'; it must be dr2, edr3 or dr3", catalog::excerpt(release));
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

}  // namespace

Command query_command() {
  return {
      "query", "Print the ADQL query for a patch, to paste into the Gaia archive",
      "tidalbench query --center 148.6,24.2 --release dr2",
      with_shared({{"--center", "RA,DEC", "Centre of the patch, in degrees", "patch.center", Option::Use::kRequired},
                   {"--release", "dr2|edr3|dr3", "Gaia's data release (dr3)"}},
                  {"--radius", "--set"}),
      run_query};
}

}  // namespace tidalbench::studies
