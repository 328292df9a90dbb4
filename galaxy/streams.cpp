#include "galaxy/streams.hpp"

#include <map>

#include "base/input.hpp"
#include "base/text.hpp"
#include "catalog/io/plain_table.hpp"

namespace tidalbench::galaxy {
namespace {

constexpr auto kSagittariusNodes = std::to_array<SagittariusNode>({
#include "galaxy/builtin_sagittarius.inc"
});
constexpr double kFirstNodeDeg = -130, kNodeStepDeg = 10;
/// Past its last nodes, where the track is not known, the Sagittarius stream fades out over this angle.
constexpr double kTailDeg = 25;

/// The width of most known streams, for a table that gives none.
constexpr double kUsualWidthDeg = 0.4;

/// Keeps a point every half of a degree, and draws the great circle over a longer step.
void extend(KnownStream& stream, const KnownStream::Point& next) {
  constexpr double kStepDeg = 0.5;
  constexpr double kLongestDeg = 20;  // rows that are farther apart belong to separate pieces of the track
  if (!stream.points.empty()) {
    const KnownStream::Point last = stream.points.back();
    const double separation = catalog::separation_deg({last.sky.ra, last.sky.dec}, {next.sky.ra, next.sky.dec});
    if (separation < kStepDeg) return;
    const int steps = separation > kLongestDeg ? 1 : static_cast<int>(separation / kStepDeg);
    for (int step = 1; step < steps; ++step) {
      const double u = 1.0 * step / steps;
      const catalog::SkyVector from = catalog::to_vector(last.sky);
      const catalog::SkyVector to = catalog::to_vector(next.sky);
      stream.points.push_back({catalog::to_icrs({((1 - u) * from.direction + u * to.direction).normalized(),
                                                 (1 - u) * from.motion + u * to.motion}),
                               std::lerp(last.distance_kpc, next.distance_kpc, u), next.width_deg});
    }
  }
  stream.points.push_back(next);
}

/// galstreams fills an unknown distance with 1 kpc, and an unknown proper motion with 0. Replaces these with NaN.
void clear_placeholders(KnownStream& stream) {
  constexpr double kRounding = 0.01;
  using Point = KnownStream::Point;
  const bool no_distance =
      std::ranges::all_of(stream.points, [](const Point& p) { return !(std::abs(p.distance_kpc - 1) > kRounding); });
  const bool no_motion = std::ranges::all_of(
      stream.points, [](const Point& p) { return !(std::hypot(p.sky.pmra, p.sky.pmdec) > kRounding); });
  for (Point& point : stream.points) {
    if (no_distance || !(point.distance_kpc > 0)) point.distance_kpc = NAN;
    if (no_motion) point.sky.pmra = point.sky.pmdec = NAN;
  }
}

/// NAME of track.KIND.NAME.AUTHOR.ecsv, where NAME may hold dots; or nothing.
std::string name_in(const std::filesystem::path& path) {
  constexpr std::string_view kStart = "track.";
  constexpr std::size_t kKind = 3;  // two letters and a dot
  std::string name = path.stem().string();
  if (!name.starts_with(kStart) || name.ends_with(".summary")) return "";
  name.erase(0, kStart.size());
  if (name.find('.') == kKind - 1 && name.rfind('.') > kKind) name.erase(0, kKind);
  return name.substr(0, name.rfind('.'));
}

}  // namespace

SagittariusNode sagittarius_at(double longitude_deg) {
  const double raw = (longitude_deg - kFirstNodeDeg) / kNodeStepDeg;
  const double place = std::clamp(raw, 0.0, kSagittariusNodes.size() - 1.0001);
  const SagittariusNode& a = kSagittariusNodes[static_cast<std::size_t>(place)];
  const SagittariusNode& b = *(&a + 1);
  const auto mix = [&](double SagittariusNode::*part) {
    return std::lerp(a.*part, b.*part, place - std::floor(place));
  };
  using Node = SagittariusNode;
  const double fading = std::max(0.0, 1 - std::abs(raw - place) * kNodeStepDeg / kTailDeg);
  return {mix(&Node::b_deg),        mix(&Node::width_deg), fading * mix(&Node::giants_per_deg),
          mix(&Node::distance_kpc), mix(&Node::mu_along),  mix(&Node::mu_across)};
}

catalog::SkyFrame sagittarius_frame() {
  return catalog::SkyFrame::about(catalog::unit_vector({123.6474, -59.5218}),
                                  catalog::unit_vector({284.0388, -29.0041}));
}

const std::vector<KnownStream>& builtin_streams() {
  static const std::vector<KnownStream> kStreams = [] {
    constexpr auto kGd1Nodes = std::to_array<catalog::Rotated>({
#include "galaxy/builtin_gd1.inc"
    });
    KnownStream gd1{"GD-1"};
    for (const catalog::Rotated& node : kGd1Nodes)
      extend(gd1, {catalog::SkyFrame::gd1().to_icrs(node), NAN, kUsualWidthDeg});
    KnownStream sagittarius{kSagittariusStream};
    const auto last = static_cast<int>(kTailDeg - kFirstNodeDeg);
    for (int degree = -last; degree <= last; ++degree) {
      const SagittariusNode node = sagittarius_at(degree);
      extend(sagittarius, {sagittarius_frame().to_icrs({1.0 * degree, node.b_deg, node.mu_along, node.mu_across}),
                           node.distance_kpc, node.width_deg});
    }
    return std::vector{gd1, sagittarius};
  }();
  return kStreams;
}

std::vector<KnownStream> read_streams(const std::filesystem::path& path, const Notes& notes) {
  constexpr double kLeastWidthDeg = 0.01;  // a smaller width is a placeholder
  std::vector<KnownStream> streams;
  for (const catalog::PlainTable& table : catalog::read_plain_tables(path, "", notes)) {
    const catalog::NamedColumn* names = table.find("track");
    if (names == nullptr && name_in(path).empty()) continue;
    const catalog::Patch& rows = table.rows;
    if (rows.size() == 0 || rows.ra.empty() || rows.dec.empty())
      throw InputError("{}: a table of tracks needs rows with ra and dec", table.place());
    const catalog::Column kpc = table.numbers("distance distance_kpc dist", "kpc");
    const catalog::Column widths = table.numbers("width width_deg width_phi2", "deg");
    std::map<std::string, KnownStream> named;
    for (const catalog::Row row : catalog::placed_rows(rows)) {
      using catalog::value_or;
      const std::string name = names == nullptr ? name_in(path) : excerpt(names->text_at(row));
      if (name.empty()) throw InputError("{}, row {}: its track has no name", table.place(), row + 1);
      const double width = value_or(widths, row, 0);
      extend(named.try_emplace(name, KnownStream{name}).first->second,
             {{rows.ra[row], rows.dec[row], value_or(rows.pmra, row, NAN), value_or(rows.pmdec, row, NAN)},
              value_or(kpc, row, NAN),
              width > kLeastWidthDeg ? width : kUsualWidthDeg});
    }
    if (named.empty()) throw InputError("{}: no row of its tracks has both ra and dec", table.place());
    for (auto& [name, stream] : named) clear_placeholders(streams.emplace_back(std::move(stream)));
  }
  return streams;
}

std::map<std::filesystem::path, double> galstreams_files(const std::filesystem::path& folder) {
  std::error_code absent;
  const std::filesystem::path tracks =
      std::filesystem::is_directory(folder / "tracks", absent) ? folder / "tracks" : folder;
  std::map<std::filesystem::path, double> files;
  if (const auto log = tracks / "../lib/master_log.txt"; std::filesystem::is_regular_file(log, absent)) {
    enum Word { kKind, kOn, kName = 3, kAuthor, kWidth = 8 };
    for (LineReader lines(log); const auto line = lines.next();) {
      const std::vector<std::string_view> words = split_words(*line);
      if (words.size() <= kWidth || words[kOn] != "1" || words[kKind].starts_with('#')) continue;
      const auto file = tracks / fmt::format("track.{}.{}.{}.ecsv", words[kKind], words[kName], words[kAuthor]);
      if (std::filesystem::exists(file, absent)) files[file] = std::max(parse_number(words[kWidth]).value_or(0), 0.0);
    }
    return files;
  }
  for (const std::filesystem::path& file : std::filesystem::directory_iterator(tracks, absent)) {
    if (file.extension() == ".ecsv" && !name_in(file).empty()) files[file] = 0;
  }
  return files;
}

}  // namespace tidalbench::galaxy
