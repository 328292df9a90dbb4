// A comparison as JUnit XML, which CI systems show as tests.
#include "base/text.hpp"
#include "report/report.hpp"

namespace tidalbench::report {
namespace {

class TestSuite {
 public:
  /// `outcome` is "failure", "error", "skipped", or empty for a test that passed.
  void add(const std::string& group, const std::string& name, const std::string& outcome, const std::string& text) {
    ++counts_[outcome];
    cases_ += fmt::format("    <testcase classname=\"{}\" name=\"{}\">", attribute(group), attribute(name));
    cases_ += outcome.empty() ? fmt::format("<system-out>{}</system-out>", attribute(text))
                              : fmt::format("<{} message=\"{}\"/>", outcome, attribute(text));
    cases_ += "</testcase>\n";
  }

  [[nodiscard]] std::string xml() {
    const std::string counts = fmt::format(R"(tests="{}" failures="{}" errors="{}" skipped="{}")",
                                           counts_[""] + counts_["failure"] + counts_["error"] + counts_["skipped"],
                                           counts_["failure"], counts_["error"], counts_["skipped"]);
    return fmt::format(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites {0}>\n  <testsuite name=\"tidalbench compare\" {0}>\n"
        "{1}  </testsuite>\n</testsuites>\n",
        counts, cases_);
  }

 private:
  /// XML has no control characters, and no bytes that are not UTF-8.
  static std::string attribute(const std::string& text) {
    std::string valid;
    for (const char32_t code : code_points(excerpt(text, 2000))) valid += utf8_of(code);
    return escaped(valid);
  }

  std::map<std::string, std::size_t> counts_;
  std::string cases_;
};

}  // namespace

std::string junit_xml(const Comparison& comparison, bool strict) {
  const std::string unsure = strict ? "failure" : "skipped";
  const std::array<std::string, 3> outcomes{"", unsure, "failure"};
  TestSuite suite;
  for (const ModeComparison& mode_comparison : comparison.modes) {
    for (const ModeComparison::Check& check : mode_comparison.checks) {
      suite.add(comparison_name(mode_comparison), check.figure,
                outcomes[static_cast<std::size_t>(check.judgement.verdict)],
                fmt::format("{}: {}", name_of(check.judgement.verdict), check_text(mode_comparison, check)));
    }
  }
  suite.add("studies", "complete", comparison.missing > 0 ? unsure : "",
            fmt::format("{} jobs have not run", comparison.missing));
  return suite.xml();
}

std::string junit_xml_of_refusal(const std::string& cause) {
  TestSuite suite;
  suite.add("studies", "comparable", "error", cause);
  return suite.xml();
}

}  // namespace tidalbench::report
