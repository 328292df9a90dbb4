#include "report/page.hpp"

#include <fmt/format.h>

#include "base/atomic_file.hpp"
#include "report/drawing.hpp"

namespace tidalbench::report {
namespace {

constexpr std::string_view kStyle = R"(
body { font: 15px/1.5 system-ui, sans-serif; color: #1a1a1a; background: #fff; max-width: 1180px; margin: 2em auto; padding: 0 1em; }
h1, summary, p { overflow-wrap: anywhere; }
h2 { margin-top: 1.8em; border-bottom: 1px solid #ccc; }
nav a { margin-right: 1.2em; color: #0072b2; white-space: nowrap; }
.wide, pre { overflow-x: auto; }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; }
th, td { padding: 2px 12px; text-align: right; white-space: nowrap; border-bottom: 1px solid #e4e4e4; }
th { border-color: #444; white-space: normal; vertical-align: bottom; }
.words { text-align: left; }
.prose { white-space: normal; min-width: 16em; overflow-wrap: anywhere; }
figure { margin: 1.2em 0; }
figcaption, .remark { color: #555; font-size: 13.5px; margin: 0.3em 0; }
.panel, .panel svg, .legend svg { max-width: 100%; height: auto; }
summary { cursor: pointer; }
.panels, .legend { display: flex; flex-wrap: wrap; align-items: flex-start; }
.verdict { border-left: 4px solid #0072b2; background: #f1f6fa; margin-top: 1em; padding: 0.4em 1em; font-size: 16px; }
.verdict p { margin: 0.3em 0; }
)";

std::string figure_html(const Figure& figure) {
  const Parts parts = parts_of(figure);
  std::string html = "<figure><div class=\"legend\">";
  for (const Drawing& entry : parts.legend) html += entry.svg("");
  html += "</div><div class=\"panels\">";
  for (std::size_t i = 0; const Drawing& panel : parts.panels) {
    const Panel& source = figure.panels[i++];
    // A map would be too small to read on a narrow screen, so there it scrolls.
    html += fmt::format("<div class=\"{}\">{}</div>", source.all_sky ? "wide" : "panel",
                        panel.svg(source.y.label + " against " + source.x.label));
  }
  return html + fmt::format("</div><figcaption>{} ({}.svg, .pdf and .csv)</figcaption></figure>\n",
                            escaped(figure.caption), escaped(figure.name));
}

}  // namespace

void Page::heading(std::string_view text) {
  contents_ += fmt::format("<a href=\"#part-{}\">{}</a> ", ++headings_, escaped(text));
  body_.back() += fmt::format("<h2 id=\"part-{}\">{}</h2>\n", headings_, escaped(text));
}

void Page::paragraph(std::string_view text) { body_.back() += fmt::format("<p>{}</p>\n", escaped(text)); }

void Page::listing(std::string_view text) { body_.back() += fmt::format("<pre>{}</pre>\n", escaped(text)); }

void Page::verdict(const std::vector<std::string>& sentences) {
  verdict_ = sentences;
  body_.back() += "<div class=\"verdict\">\n";
  for (const std::string& sentence : sentences) paragraph(sentence);
  body_.back() += "</div>\n";
}

void Page::table(const Table& table) { body_.back() += table.html(); }

void Page::named_table(const std::string& name, const Table& table) {
  tables_.emplace_back(name, table);
  body_.back() += fmt::format("{}<p class=\"remark\">({}.tex)</p>\n", table.html(), escaped(name));
}

void Page::figure(const Figure& figure) {
  figures_.push_back(figure);
  body_.emplace_back();
}

void Page::begin_fold(std::string_view summary) {
  body_.back() += fmt::format("<details><summary>{}</summary>\n", escaped(summary));
}

void Page::end_fold() { body_.back() += "</details>\n"; }

void Page::write(const std::filesystem::path& file, const std::filesystem::path& figures) const {
  std::string body = body_[0];
  for (std::size_t i = 0; i < figures_.size(); ++i) body += figure_html(figures_[i]) + body_[i + 1];
  write_file(file, fmt::format(R"(<!DOCTYPE html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<meta name="generator" content="tidalbench {3}">
<title>{0}</title>
<style>{1}</style>
<h1>{0}</h1>
<nav>{4}</nav>
{2}</html>
)",
                               escaped(title_), kStyle, body, TIDALBENCH_VERSION, headings_ > 2 ? contents_ : ""));
  make_folder(figures);
  for (const Figure& figure : figures_) {
    write_file(figures / (figure.name + ".svg"), figure.svg());
    write_file(figures / (figure.name + ".pdf"), figure.pdf());
    write_file(figures / (figure.name + ".csv"), figure.csv());
  }
  for (const auto& [name, table] : tables_) write_file(figures / (name + ".tex"), table.latex());
}

void Page::write(const std::filesystem::path& file) const { write(file, figures_beside(file)); }

std::filesystem::path Page::figures_beside(const std::filesystem::path& file) {
  return file.parent_path() / (file.stem().string() + "-figures");
}

}  // namespace tidalbench::report
