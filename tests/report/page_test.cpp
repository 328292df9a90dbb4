#include "report/report.hpp"
#include "tests/support.hpp"

namespace tidalbench::report {
namespace {

TEST(Table, AlignsWordsLeftAndNumbersRightByLetters) {
  EXPECT_EQ((Table{{"mode", "σ"}, {{"a", "0.25"}}, {"Note."}}.text()), "mode     σ\na     0.25\n\nNote.\n");
  EXPECT_EQ(estimate_text({0.5, -0.25, 0.75}), "0.50 (-0.25 to 0.75)");
}

TEST(Table, OneThatIsTooWideGoesOnBelowWithTheNamesOfItsRows) {
  const std::string cell(40, '1');
  const std::string blanks(39, ' ');
  EXPECT_EQ((Table{{"n", "a", "b"}, {{"x", cell, cell}}}.text()),
            fmt::format("n  {0}a\nx  {1}\n\nn  {0}b\nx  {1}\n", blanks, cell));
  EXPECT_EQ(wrapped(fmt::format("name  {0} {0}\n", cell)), fmt::format("name  {0}\n      {0}\n", cell));
}

TEST(Table, InLatexAllTextStaysText) {
  const std::string latex = Table{{"μ_λ", "σ"}, {{R"([\input{a}_%&$#^~)", "-1–2"}}, {"a\n\\b"}}.latex();
  EXPECT_TRUE(tests::has_text(latex, "% a $\\backslash$b\n\\begin{tabular}{lr}\n"));
  EXPECT_TRUE(tests::has_text(latex, R"($\mu$\textsubscript{$\lambda$} & $\sigma$ \\)"));
  EXPECT_TRUE(tests::has_text(latex, R"({[}$\backslash$input\{a\}\_\%\&\$\#\^{}$\sim$ & $-$1--2 \\)"));
}

TEST(Figure, ItsDataHaveAColumnForEachAxis) {
  const Series series{"=a", Series::Style::kDots, {1}, {0.5}, {0.25}, {0.75}};
  EXPECT_EQ(
      (Figure{"", "", {{{"x"}, {"y"}, {series}}, {{.label = "z", .categories = {"p", "q"}}, {"y"}, {series}}}}.csv()),
      R"(panel,series,"x","y","low","high","z",format_version
0,"'=a",1,0.5,0.25,0.75,,1
1,"'=a",,0.5,0.25,0.75,"q",1
)");
}

TEST(Page, KeepsUsersTextAsText) {
  EXPECT_EQ(csv_text("=1+\"a\""), R"("'=1+""a""")");
  const tests::Scratch folder;
  Page page("<script>");
  page.table({{"<script>"}, {{"<script>"}}, {"<script>"}});
  page.figure({"a", "<script>", {{{"<script>"}, {"y"}, {{"<script>", Series::Style::kDots, {1}, {2}}}}}});
  page.write(folder / "page.html");
  EXPECT_FALSE(tests::has_text(folder.read("page.html") + folder.read("page-figures/a.svg"), "<script>"));
  EXPECT_TRUE(tests::has_text(folder.read("page.html"), "<h1>&#60;script&#62;</h1>"));
}

TEST(Survey, NamesARunOfPatchesByItsEnds) {
  const std::vector<SurveyResult::Stream> streams{{{0, 1, 3, 4, 5, 9}}};
  EXPECT_TRUE(tests::has_text(streams_table(streams).text(), "0 1 3–5 9"));
}

TEST(Search, SaysWhenItFoundNothing) {
  EXPECT_EQ(search_text({.p_value = 0.314, .max_p = 0.05}), "no stream at p < 0.05; the best candidate has p = 0.31\n");
}

}  // namespace
}  // namespace tidalbench::report
