// Tables of text, and one HTML page that needs no other file, no script and no network. All text stays text.
#pragma once

#include <filesystem>
#include <map>

#include "report/figure.hpp"

namespace tidalbench::report {

struct Table {
  std::vector<std::string> header;
  std::vector<std::vector<std::string>> rows;
  /// Sentences to show below it.
  std::vector<std::string> remarks;
  /// This many columns at the left hold words, and the others numbers.
  std::size_t word_columns = 1;

  /// Aligned columns within 80 characters. A wider table continues below, with the names of its rows repeated.
  [[nodiscard]] std::string text() const;
  /// A long table is cut short, and says so.
  [[nodiscard]] std::string html() const;
  /// A tabular that needs no package, with the remarks as comments.
  [[nodiscard]] std::string latex() const;
  /// Without the columns that have nothing in them.
  [[nodiscard]] Table trimmed() const;
};

/// Each line broken at blanks, so that it fits a terminal. One word that is longer stays whole.
[[nodiscard]] std::string wrapped(std::string_view text);

/// A CSV cell: quoted, and never a formula to a spreadsheet.
[[nodiscard]] std::string csv_text(const std::string& text);

/// Such as "0.50 (0.40–0.60)".
[[nodiscard]] std::string estimate_text(const validate::Estimate& estimate, int digits = 2);

class Page {
 public:
  explicit Page(std::string title) : title_(std::move(title)) {}

  void heading(std::string_view text);
  void paragraph(std::string_view text);
  void listing(std::string_view text);
  /// The sentences that a reader should see first.
  void verdict(const std::vector<std::string>& sentences);
  void table(const Table& table);
  /// Adds a table that is also saved with the figures, as NAME.tex.
  void named_table(const std::string& name, const Table& table);
  void figure(const Figure& figure);
  /// Content added between these two calls is collapsed, and costs the browser little until it is opened.
  void begin_fold(std::string_view summary);
  void end_fold();

  /// Also saves each figure in `figures`, as NAME.svg, NAME.pdf and NAME.csv.
  void write(const std::filesystem::path& file, const std::filesystem::path& figures) const;
  void write(const std::filesystem::path& file) const;
  /// The default folder for the figures of NAME.html, which is NAME-figures.
  [[nodiscard]] static std::filesystem::path figures_beside(const std::filesystem::path& file);

  [[nodiscard]] const std::string& title() const { return title_; }
  [[nodiscard]] const std::vector<std::string>& verdict() const { return verdict_; }
  [[nodiscard]] const std::vector<Figure>& figures() const { return figures_; }
  [[nodiscard]] const std::vector<std::pair<std::string, Table>>& tables() const { return tables_; }

 private:
  std::string title_, contents_;
  std::size_t headings_ = 0;
  /// The HTML before each figure, and that after the last. Figures are drawn only when the page is written.
  std::vector<std::string> body_{""};
  std::vector<std::string> verdict_;
  std::vector<Figure> figures_;
  std::vector<std::pair<std::string, Table>> tables_;
};

}  // namespace tidalbench::report
