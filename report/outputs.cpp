#include "report/outputs.hpp"

#include "base/atomic_file.hpp"
#include "base/text.hpp"
#include "report/report.hpp"

namespace tidalbench::report {

namespace fs = std::filesystem;

fs::path resolved(const fs::path& path) {
  std::error_code absent;
  return fs::weakly_canonical(fs::absolute(path), absent);
}

void check_file(const fs::path& output, std::span<const fs::path> inputs) {
  refuse_to_replace(inputs, output);
  static_cast<void>(AtomicFile(output));
  const fs::path parent = resolved(output).parent_path();
  for (const fs::path& above : {parent, parent.parent_path()}) {
    if (fs::exists(above / "inputs.json") && fs::exists(above / "config.toml") && Folder(above).writes(output))
      throw InputError("{}: belongs to the results in that folder; choose another output", output.string());
  }
}

void check_report(const fs::path& page, std::span<const fs::path> inputs, const fs::path& output) {
  check_file(page, inputs);
  const std::string ending = lowercase(page.extension().string());
  if (ending != ".html" && ending != ".htm")
    throw InputError("the report is '{}'; it is written as HTML, so end the name in .html", page.string());
  const fs::path figures = Page::figures_beside(page);
  if (fs::exists(figures) && !fs::is_directory(figures))
    throw InputError("{}: is a file, and the report's figures need a folder of that name", figures.string());
  const std::string name = output.filename();
  const auto is_figure_data = [&](const char* start) { return name.starts_with(start) && name.ends_with(".csv"); };
  if (!output.empty() && resolved(output).parent_path() == resolved(figures) &&
      std::ranges::any_of(std::array{"sky.", "stars-", "members-", "orbit-", "bump-"}, is_figure_data))
    throw InputError("{}: the report writes a figure's data there; choose another output", output.string());
  std::error_code absent;
  for (const fs::path& figure : fs::directory_iterator(figures, absent)) {
    if (is_figure_file(figure)) refuse_to_replace(inputs, figure);
  }
}

}  // namespace tidalbench::report
