// One HTML page that needs no other file, no script and no network. All text that it is given stays text.
#pragma once

#include <filesystem>
#include <map>

#include "studies/report/figure.hpp"
#include "studies/report/table.hpp"

namespace tidalbench::studies {

class Page {
 public:
  explicit Page(std::string title) : title_(std::move(title)) {}

  void heading(std::string_view text);
  void paragraph(std::string_view text);
  void listing(std::string_view text);
  /// A long table is cut short, and says so.
  void table(const Table& table);
  void figure(const Figure& figure);
  /// What stands between these two is folded away, and costs the browser little until it is opened.
  void begin_fold(std::string_view summary);
  void end_fold();

  /// Also saves each figure in `figures`, as NAME.svg.
  void write(const std::filesystem::path& file, const std::filesystem::path& figures) const;
  /// With the figures of NAME.html in NAME-figures.
  void write(const std::filesystem::path& file) const;

 private:
  std::string title_, body_, contents_;
  std::size_t headings_ = 0;
  std::map<std::string, std::string> figures_;
};

}  // namespace tidalbench::studies
