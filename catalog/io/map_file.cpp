#include "catalog/io/map_file.hpp"

#include <bit>

#include "base/input.hpp"
#include "catalog/io/fits_file.hpp"
#include "catalog/io/plain_table.hpp"
#include "catalog/io/schema.hpp"
#include "catalog/statistics.hpp"

namespace tidalbench::catalog {
namespace {

constexpr std::string_view kPixelNames = "pixel hpxpixel healpix hpx ipix pix";
constexpr std::array kFrameNames{"Galactic", "ICRS", "ecliptic"};
constexpr std::array kMapFrames{MapFrame::kGalactic, MapFrame::kIcrs, MapFrame::kEcliptic};

/// A map's values, with the frame and the pixel ordering if the file states them.
struct StoredMap {
  std::vector<float> values;
  std::optional<MapFrame> frame;
  std::optional<bool> nested;
};

/// HEALPix marks a pixel without a value by −1.6375e30.
bool has_value(float value) { return std::abs(value) < 1e29; }

/// Maps often declare a unit that is none, such as "unknown". A user's own factor stands for any conversion.
double factor_of(const std::string& unit, const MapRequest& request) {
  const double factor = unit_factor(unit, request.unit);
  return factor == 0 || std::abs(std::log10(request.scale / factor)) < 1 ? 1 : factor;
}

/// The index of the column that holds the map.
std::size_t map_column(const auto& columns, const MapRequest& request, const Notes& notes) {
  if (const std::size_t named = column_index(columns, request.spellings); named < columns.size()) return named;
  const std::size_t pixels = column_index(columns, kPixelNames);
  const std::size_t first = pixels == 0 ? 1 : 0;
  if (first >= columns.size()) throw InputError("has no column of values");
  for (const auto& [names, factor] : request.other_quantities) {
    if (request.scale == 1 && column_index(columns, names) == first)
      throw InputError("its column '{}' is not {}; convert it with {}, for which {:.3g} is usual",
                       excerpt(columns[first].name), request.meaning, request.scale_key, factor);
  }
  if (columns.size() > (pixels < columns.size() ? 2 : 1))
    notes(fmt::format("has no column '{}', so '{}' is read", split_words(request.spellings)[0],
                      excerpt(columns[first].name)));
  return first;
}

std::optional<MapFrame> frame_named(const std::string& word) {
  const std::string name = lowercase(word);
  if (name.empty() || name == "unknown") return std::nullopt;
  if (name.starts_with('g')) return MapFrame::kGalactic;
  if (name == "e" || name.starts_with("ecl")) return MapFrame::kEcliptic;
  if (name.starts_with('c') || name == "q" || name.starts_with("eq") || name == "icrs") return MapFrame::kIcrs;
  throw InputError("COORDSYS is '{}'; it must be G, C or E", excerpt(word));
}

/// Every value of a column, which may have many in each row.
template <class T>
std::vector<T> fits_cells(fitsfile* file, std::size_t column, int type, T missing) {
  constexpr LONGLONG kMostPixels = 12LL * Pixels::kFinestNside * Pixels::kFinestNside;
  constexpr LONGLONG kAtOnce = 1 << 20;  // so that a header that overstates the rows takes no memory
  const int number = static_cast<int>(column) + 1;
  int status = 0;
  LONGLONG rows = 0, repeat = 0;
  fits_get_num_rowsll(file, &rows, &status);
  fits_get_coltypell(file, number, nullptr, &repeat, nullptr, &status);
  if (repeat < 1 || rows > kMostPixels / repeat)
    throw InputError("column {} has no values, or more than an nside of {}", number, Pixels::kFinestNside);
  std::vector<T> cells;
  for (LONGLONG first = 0; first < rows * repeat && status == 0; first += kAtOnce) {
    const LONGLONG count = std::min(kAtOnce, rows * repeat - first);
    cells.resize(first + count);
    int any_missing = 0;
    fits_read_col(file, type, number, first / repeat + 1, first % repeat + 1, count, &missing, &cells[first],
                  &any_missing, &status);
  }
  check_read(status, fmt::format("column {}", number));
  return cells;
}

/// Expands a map with explicit pixel indices to a full map. Pixels that no row names are NaN.
std::vector<float> full_map(const std::vector<float>& values, const std::vector<LONGLONG>& pixels,
                            std::optional<int> nside) {
  if (nside && (*nside < 1 || *nside > Pixels::kFinestNside))
    throw InputError("NSIDE is {}; it must be from 1 to {}", *nside, Pixels::kFinestNside);
  if (pixels.size() != values.size()) throw InputError("has {} values for {} pixels", values.size(), pixels.size());
  std::vector<float> map_values(nside ? std::size_t{12} * *nside * *nside : values.size(), NAN);
  for (std::size_t row = 0; row < pixels.size(); ++row) {
    if (pixels[row] < 0 || pixels[row] >= std::ssize(map_values))
      throw InputError("row {}: pixel {} is not among {}; a partial map needs its NSIDE", row + 1, pixels[row],
                       map_values.size());
    map_values[pixels[row]] = values[row];
  }
  return map_values;
}

/// Returns nothing if the file is a table of positions instead of a HEALPix map.
std::optional<StoredMap> read_healpix_fits(const std::filesystem::path& path, const MapRequest& request,
                                           const Notes& notes) {
  const FitsFile file = open_fits(path, "its header");
  fitsfile* const opened = file.get();
  int status = 0;
  for (int type = IMAGE_HDU; type == IMAGE_HDU && status == 0;) fits_movrel_hdu(opened, 1, &type, &status);
  if (status == END_OF_FILE) throw InputError("holds no table, so it is no HEALPix map");
  int count = 0;
  fits_get_num_cols(opened, &count, &status);
  check_read(status, "its table");
  std::vector<FileColumn> columns;
  for (int i = 1; i <= count; ++i)
    columns.push_back({fits_text(opened, fmt::format("TTYPE{}", i)), fits_text(opened, fmt::format("TUNIT{}", i))});
  const std::string ordering = lowercase(fits_text(opened, "ORDERING"));
  if (ordering.empty() && supplied_fields(columns, {})[kRa]) return std::nullopt;
  const std::size_t column = map_column(columns, request, notes);
  StoredMap map{fits_cells<float>(opened, column, TFLOAT, NAN)};
  const float fill = fits_keyword<float>(opened, TFLOAT, "BAD_DATA").value_or(NAN);
  const auto factor = static_cast<float>(factor_of(columns[column].unit, request));
  for (float& value : map.values) value = value == fill || !has_value(value) ? NAN : factor * value;
  if (!request.frame) map.frame = frame_named(fits_text(opened, "COORDSYS"));
  if (ordering.starts_with("nest") || ordering == "ring") map.nested = ordering != "ring";
  if (!ordering.empty() && !map.nested)
    throw InputError("ORDERING is '{}'; it must be RING or NESTED", excerpt(ordering));
  const std::optional<int> nside = fits_keyword<int>(opened, TINT, "NSIDE");
  if (const std::size_t pixels = column_index(columns, kPixelNames); pixels < columns.size())
    map.values = full_map(map.values, fits_cells<LONGLONG>(opened, pixels, TLONGLONG, -1), nside);
  if (nside && 12.0 * *nside * *nside != static_cast<double>(map.values.size()))
    throw InputError("has {} values, which are not those of its NSIDE, {}", map.values.size(), *nside);
  return map;
}

/// Builds a map from rows with positions, in the first frame in which every row falls into a different pixel.
SkyMap placed_by_position(const PlainTable& table, const Column& values) {
  if (table.rows.ra.empty() || table.rows.dec.empty()) throw InputError("has no ra and dec");
  for (const MapFrame frame : kMapFrames) {
    SkyMap map{Pixels(values.size(), frame, false), std::vector<float>(values.size())};
    std::vector<bool> taken(values.size());
    for (const Row row : placed_rows(table.rows)) {
      const std::size_t pixel = map.pixels.at(unit_vector({table.rows.ra[row], table.rows.dec[row]}));
      taken[pixel] = true;
      map.values[pixel] = static_cast<float>(values[row]);
    }
    if (std::ranges::count(taken, false) == 0) return map;
  }
  throw InputError("its ra and dec are not the centres of HEALPix pixels, one in each");
}

/// Pearson's correlation of the logarithms of a map and its model.
double log_correlation(const Pixels& pixels, std::span<const float> values, const MapRequest& request) {
  constexpr int kDirections = 1000;
  std::vector<Eigen::Vector2d> pairs;
  for (int i = 0; i < kDirections; ++i) {
    const Eigen::Vector3d direction = even_direction(i, kDirections);
    if (const float value = values[pixels.at(direction)]; has_value(value) && value > 0)
      pairs.emplace_back(std::log(value), std::log(request.model(direction)));
  }
  if (pairs.size() < kDirections / 20) return 0;
  Eigen::Map<Eigen::Matrix2Xd> both(pairs[0].data(), 2, std::ssize(pairs));
  both.colwise() -= Eigen::Vector2d(both.rowwise().mean());
  return both.row(0).normalized().dot(both.row(1).normalized());
}

/// What the file does not state is told from the model. So is an ordering that it plainly misstates.
SkyMap with_orientation(StoredMap stored, const MapRequest& request, const Notes& notes) {
  constexpr double kMinCorrelation = 0.6;  // a real map in the right frame has 0.9, and in a wrong one under 0.4
  constexpr double kPlainlyBetter = 0.3;
  if (request.frame) stored.frame = request.frame;
  const std::size_t count = stored.values.size();
  MapFrame best_frame = stored.frame.value_or(request.usual_frame);
  bool best_nested = stored.nested.value_or(false);
  const Pixels as_stated(count, best_frame, best_nested);
  double best_correlation = kMinCorrelation;
  for (const MapFrame frame : kMapFrames) {
    for (const bool nested : {false, true}) {
      if (request.frame.value_or(frame) != frame || (nested && !std::has_single_bit(count / 12))) continue;
      const bool contrary = stored.frame.value_or(frame) != frame || stored.nested.value_or(nested) != nested;
      const double correlation = log_correlation(Pixels(count, frame, nested), stored.values, request);
      if (correlation > best_correlation &&
          (!contrary || correlation > log_correlation(as_stated, stored.values, request) + kPlainlyBetter))
        std::tie(best_frame, best_nested, best_correlation) = std::tuple(frame, nested, correlation);
    }
  }
  const bool inferred = best_correlation > kMinCorrelation;
  const char* frame_name = kFrameNames[static_cast<std::size_t>(best_frame)];
  if (!inferred && !stored.nested)
    throw InputError("has no ORDERING, and its values do not tell whether it is RING or NESTED");
  if (stored.frame && *stored.frame != best_frame)
    throw InputError("is like the real sky only in the {} frame, which is not that of its COORDSYS; set its frame",
                     frame_name);
  if (!stored.frame || stored.nested != best_nested)
    notes(fmt::format("{}; it is taken to be {} and {}, {}",
                      stored.nested == !best_nested ? "misstates its ordering"
                      : stored.frame                ? "does not state its ordering"
                                                    : "does not state its frame",
                      frame_name, best_nested ? "NESTED" : "RING",
                      inferred ? "as which it is like the real sky" : "as such maps mostly are"));
  return {Pixels(count, best_frame, best_nested), std::move(stored.values)};
}

SkyMap with_gaps_filled(SkyMap map, const MapRequest& request, const Notes& notes) {
  Column sample;
  std::size_t known = 0;
  for (const float value : map.values) {
    if (has_value(value) && known++ % (1 + map.values.size() / 100'000) == 0) sample.push_back(value);
  }
  if (known == 0) throw InputError("no pixel has a value");
  constexpr double kLeastMedian = 1e-4;
  const double scale = request.scale > 0 ? request.scale : 1, middle = median(sample);
  if (middle < 0 || scale * middle > request.largest_median || (scale == 1 && middle > 0 && middle < kLeastMedian))
    throw InputError("its median, {:.4g}, is not {}{}", middle, request.meaning,
                     request.scale_key.empty() ? "" : "; convert it with " + request.scale_key);
  // A factor near 1 recalibrates the dust, the model's too. Any other converts this map alone.
  const double model_scale = scale > 0.5 && scale < 2 ? 1 : 1 / scale;
  if (known < map.values.size())
    notes(fmt::format("{} of {} pixels have no value, and take the built-in model's", map.values.size() - known,
                      map.values.size()));
#pragma omp parallel for schedule(dynamic, 4096)
  for (std::size_t pixel = 0; pixel < map.values.size(); ++pixel) {
    float& value = map.values[pixel];
    value = has_value(value) ? std::max(value, 0.0F)
                             : static_cast<float>(model_scale * request.model(map.pixels.center(pixel)));
  }
  return map;
}

}  // namespace

SkyMap read_sky_map(const std::filesystem::path& path, const MapRequest& request, const Notes& notes) {
  const Notes file_notes = [&](const std::string& note) { notes(fmt::format("{}: {}", path.string(), note)); };
  const auto with_file_in_errors = [&](auto step) {
    try {
      return step();
    } catch (const InputError& error) {
      throw InputError("{}: {}", path.string(), error.what());
    }
  };
  std::string head;
  ByteReader bytes(path);
  bytes.append_to(head, 9);
  if (head.starts_with("SIMPLE  =")) {
    std::optional<Unzipped> unzipped;
    if (bytes.gzipped()) unzipped.emplace(path);
    auto stored =
        with_file_in_errors([&] { return read_healpix_fits(unzipped ? unzipped->path() : path, request, file_notes); });
    if (stored)
      return with_file_in_errors([&] {
        return with_gaps_filled(with_orientation(std::move(*stored), request, file_notes), request, file_notes);
      });
  }
  const PlainTable table = std::move(read_plain_tables(path, "", notes)[0]);
  const std::size_t column = with_file_in_errors([&] { return map_column(table.rows.others, request, file_notes); });
  Column values = table.numbers(table.rows.others[column], "");
  for (double& value : values) value *= factor_of(table.rows.others[column].unit, request);
  return with_file_in_errors([&] { return with_gaps_filled(placed_by_position(table, values), request, file_notes); });
}

}  // namespace tidalbench::catalog
