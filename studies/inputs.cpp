#include "studies/inputs.hpp"

#include <cmath>

namespace tidalbench::studies {

catalog::StarFile read_patch(std::span<const std::filesystem::path> paths, const catalog::ReadOptions& options,
                             double max_parallax_mas) {
  const std::string name = paths.size() == 1 ? paths[0].string() : fmt::format("the {} files", paths.size());
  return as_patch(catalog::read_all_stars(paths, options), name, max_parallax_mas, options.notes);
}

catalog::StarFile as_patch(catalog::StarFile stars, const std::string& name, double max_parallax_mas,
                           const Notes& notes) {
  catalog::Patch& patch = stars.patch;
  catalog::Rows rows = catalog::all_rows(patch.size());
  const auto drop = [&](const std::string& why, auto unfit) {
    if (const std::size_t count = std::erase_if(rows, unfit); count > 0) {
      notes(fmt::format("{}: {} of {} stars {}, and are left out", name, count, patch.size(), why));
    }
  };
  drop("lack a position or a proper motion", [&](catalog::Row row) {
    return !std::isfinite(patch.ra[row] + patch.dec[row] + patch.pmra[row] + patch.pmdec[row]);
  });
  drop(fmt::format("have a parallax of {} mas or more", max_parallax_mas),
       [&](catalog::Row row) { return !patch.parallax.empty() && patch.parallax[row] >= max_parallax_mas; });
  if (rows.empty()) throw InputError("{}: too few stars: none is in the patch", name);
  if (rows.size() < patch.size()) catalog::keep(stars, rows);
  if (!patch.center) {
    const catalog::SkyPosition center = catalog::center_of(patch);
    notes(fmt::format("{}: the patch is centred on its stars, at ({:.3f}, {:.3f})", name, center.ra, center.dec));
    catalog::set_center(patch, center);
  }
  return stars;
}

}  // namespace tidalbench::studies
