// tidalbench morphology
#include "studies/commands/command.hpp"
#include "studies/report/shape_page.hpp"

namespace tidalbench::studies {
namespace {

Output run_morphology(const Arguments& arguments) {
  arguments.check_output("--report");
  catalog::ReadOptions options = arguments.read_options({});
  options.member_list = true;
  catalog::StarFile stars = catalog::read_all_stars(arguments.paths("FILE"), options);
  if (stars.truth && !arguments.has("--all")) {
    catalog::Rows rows = catalog::all_rows(stars.patch.size());
    const std::size_t others = std::erase_if(rows, [&](catalog::Row row) { return stars.truth->member[row] == 0; });
    if (others > 0)
      options.notes(fmt::format("{} stars that are not marked as members are left out; --all keeps them", others));
    catalog::keep(stars, rows);
  }
  std::vector<std::pair<double, double>> slices;
  if (arguments.has("--slice")) {
    const std::vector<double> ends = arguments.numbers("--slice", 2, 180);
    slices.emplace_back(std::min(ends[0], ends[1]), std::max(ends[0], ends[1]));
  }
  Shape shape;
  try {
    shape = shape_of(stars.patch, arguments.has("--frame") ? arguments.text("--frame") : "auto", slices);
  } catch (const InputError& error) {
    throw InputError("{}: {}", arguments.text("FILE"), error.what());
  }
  if (arguments.has("--report")) {
    Page page(arguments.text("FILE"));
    add_shape(page, shape, "shape");
    page.write(arguments.text("--report"));
  }
  return {shape.summary, shape_table(shape).text()};
}

}  // namespace

Command morphology_command() {
  using enum Option::Use;
  return {"morphology", "Measure a stream's track, gaps, peaks, spurs, core and cocoon from a table of its stars",
          "tidalbench morphology members.fits --frame gd1 --report shape.html",
          with_shared({{"FILE", "FILE", "Tables with ra and dec", "", kSeveral},
                       {"--frame", "auto|gd1|fit",
                        "GD-1's frame, or a great circle fitted to the stars (auto: GD-1's if they lie on it)"},
                       {"--slice", "FROM,TO", "Fit three Gaussians across the stream between these longitudes"},
                       {"--all", "", "Also use the stars that a member column marks as 0", "", kSwitch}},
                      {"--table", "--column", "--report"}),
          run_morphology};
}

}  // namespace tidalbench::studies
