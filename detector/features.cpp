#include "detector/features.hpp"

#include <algorithm>
#include <cmath>

#include "catalog/text.hpp"

namespace tidalbench::detector {
namespace {

bool has_values(const catalog::Column& column) {
  return std::ranges::any_of(column, [](double value) { return std::isfinite(value); });
}

Features default_features(const Patch& patch, Axis axis, const Notes& notes) {
  Features features{catalog::find_column("phi"), catalog::find_column("lambda"),
                    catalog::find_column(name_of(other_axis(axis)))};
  for (const char* name : {"bp_rp", "phot_g_mean_mag"}) {
    const catalog::ColumnSpec* column = catalog::find_column(name);
    if (has_values(patch.*column->values)) {
      features.push_back(column);
    } else {
      notes(fmt::format("the stars have no {}, so it is left out of the features", name));
    }
  }
  return features;
}

const catalog::ColumnSpec* named_feature(const Patch& patch, const std::string& name, Axis axis) {
  const catalog::ColumnSpec* column = catalog::find_column(name);
  if (column == nullptr) {
    std::vector<std::string> names;
    names.reserve(catalog::kColumns.size());
    for (const catalog::ColumnSpec& spec : catalog::kColumns) names.emplace_back(spec.name);
    throw InputError("unknown feature '{}'; did you mean {}?", catalog::excerpt(name),
                     catalog::nearest_word(name, names));
  }
  if (name == name_of(axis))
    throw InputError("{} cannot be a feature: the window is cut in it, so it gives the label away", name);
  if (!has_values(patch.*column->values)) throw InputError("the feature {} is not a column of these stars", name);
  return column;
}

}  // namespace

Prepared::Prepared(const Patch& stars, const DetectSettings& settings, Axis axis, const Notes& notes)
    : patch(stars), eligible(stars.size()) {
  if (patch.size() < 2 * kFewestStars) throw InputError("too few stars: the patch has {}", patch.size());
  if (!patch.center) throw InputError("the patch has no centre");
  for (const std::string& name : settings.features) features.push_back(named_feature(patch, name, axis));
  if (features.empty()) features = default_features(patch, axis, notes);
  std::vector<const catalog::Column*> in_use{&patch.phi, &patch.lambda, &patch.mu_phi, &patch.mu_lambda};
  for (const catalog::ColumnSpec* feature : features) in_use.push_back(&(patch.*feature->values));
  const bool cutting = settings.cuts == Cuts::kFiducial;
  if (cutting) {
    if (!has_values(patch.bp_rp) || !has_values(patch.phot_g_mean_mag))
      throw InputError("the fiducial cuts need bp_rp and phot_g_mean_mag");
    in_use.insert(in_use.end(), {&patch.bp_rp, &patch.phot_g_mean_mag});
  }
  std::size_t dropped = 0;
  for (Row row = 0; row < patch.size(); ++row) {
    if (!std::ranges::all_of(in_use, [row](const catalog::Column* column) { return std::isfinite((*column)[row]); })) {
      ++dropped;
      continue;
    }
    eligible[row] = !cutting || passes_fiducial_cuts(patch, row);
    if (eligible[row] || !settings.cut_before_training) rows.push_back(row);
  }
  if (dropped > 0)
    notes(fmt::format("{} of {} stars lack a value in a column in use, and are left out", dropped, patch.size()));
}

cwola::Samples samples_of(const Patch& patch, const Features& features, const Rows& rows,
                          std::vector<std::uint8_t> labels) {
  cwola::Samples samples{features.size(), std::vector<float>(rows.size() * features.size()), std::move(labels)};
  for (std::size_t f = 0; f < features.size(); ++f) {
    const catalog::Column& column = patch.*features[f]->values;
    if (&column == &patch.phi || &column == &patch.lambda) samples.fine.push_back(f);
    for (std::size_t i = 0; i < rows.size(); ++i)
      samples.values[i * features.size() + f] = static_cast<float>(column[rows[i]]);
  }
  return samples;
}

bool passes_fiducial_cuts(const Patch& patch, Row row) {
  const bool moving = std::abs(patch.mu_lambda[row]) > 2 || std::abs(patch.mu_phi[row]) > 2;
  return patch.phot_g_mean_mag[row] < 20.2 && moving && patch.bp_rp[row] >= 0.5 && patch.bp_rp[row] <= 1;
}

}  // namespace tidalbench::detector
