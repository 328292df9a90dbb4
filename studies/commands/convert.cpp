// tidalbench convert
#include "studies/commands/command.hpp"

namespace tidalbench::studies {
namespace {

Output run_convert(const Arguments& arguments) {
  const std::string path = arguments.text("--output");
  catalog::check_star_output(path);
  const catalog::StarFile stars =
      catalog::read_all_stars(arguments.paths("FILE"), arguments.read_options(arguments.settings()));
  catalog::write_stars(path, stars);
  return {{{"output", path}, {"stars", stars.patch.size()}}, fmt::format("{}: {} stars\n", path, stars.patch.size())};
}

}  // namespace

Command convert_command() {
  return {"convert", "Rewrite a star table in our columns and units; it cuts nothing unless --radius asks",
          "tidalbench convert gaia.fits -o patch.h5 --center 148.6,24.2 --radius 15",
          with_shared({{"FILE", "FILE", "Star tables, which are joined", "", Option::Use::kSeveral},
                       {"--output", "FILE", "A star table: .h5, .csv, .ecsv or .fits", "", Option::Use::kRequired},
                       {"--radius", "DEG", "Keep only the stars this near to the centre", "patch.radius_deg"}},
                      {"--center", "--table", "--column"}),
          run_convert};
}

}  // namespace tidalbench::studies
