// Results for people: text, tables, pages, and the files of a folder. Nothing here computes a result.
#pragma once

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "report/page.hpp"
#include "studies/check/check.hpp"
#include "studies/injection/study.hpp"
#include "studies/results/json.hpp"

namespace tidalbench::report {

using namespace studies;

[[nodiscard]] std::string search_text(const SearchSummary& search);
/// `stars` are those that were searched, and `source` says where they came from.
[[nodiscard]] Page search_page(const SearchResult& search, const catalog::Patch& stars, const std::string& source);
/// The whole patch with every selection; and one selection, with its orbit where it has one.
[[nodiscard]] Figure patch_figure(const SearchResult& search, const PlotContext& context);
[[nodiscard]] std::vector<Figure> selection_figures(const SearchResult& search, const PlotContext& context,
                                                    std::size_t number);
/// What the scores of a search are: "membership probability" or "score".
[[nodiscard]] const char* score_name(const SearchSummary& search);
/// The row of the candidates at which a selection's stars start.
[[nodiscard]] std::size_t first_candidate(const SearchSummary& search, std::size_t number);
/// Draws the stars on the sky, in proper motion, and in colour and magnitude if they have photometry.
[[nodiscard]] Figure star_figure(const Picture& picture, std::string name, const std::string& caption);

[[nodiscard]] Table shape_table(const StreamShape& shape);
/// The names of its figures start with `name`.
void add_shape(Page& page, const StreamShape& shape, const std::string& name);
[[nodiscard]] Page shape_page(std::span<const StreamShape> shapes, const std::string& source);

[[nodiscard]] std::string trial_outcome(const TrialResult& trial);
[[nodiscard]] std::string check_verdict(const CheckResult& check);
/// With a picture of each failure.
[[nodiscard]] Page check_page(const CheckResult& check);

/// A row for each point and mode, and what a reader must know about them.
[[nodiscard]] Table recovery_table(const StudyResult& study);
/// The same by the measures of Pettee et al. (2023), beside their own.
[[nodiscard]] Table paper_table(const StudyResult& study);
/// What must not be overlooked: leaky mocks, jobs that have not run, and a mode that always fails.
[[nodiscard]] std::vector<std::string> study_warnings(const StudyResult& study);
/// Curves for a grid of one axis; curves and a heat map for each mode, and each value of further axes, for the others.
[[nodiscard]] std::vector<Figure> sensitivity_figures(const StudyResult& study);
[[nodiscard]] Page study_page(const StudyResult& study, const Folder& folder, const PageChoice& choice);
void add_every_setting(Page& page, const Settings& settings);
/// The versions, the hardware and every setting, as the last part of a page.
void add_record(Page& page, const Provenance& provenance, const Settings& settings);
/// Writes results.csv, curves.csv, summary.json, report.html and figures/, and returns the summary.
Json write_study(const StudyResult& study, const Folder& folder, const PageChoice& choice = {});

[[nodiscard]] std::string comparison_name(const ModeComparison& mode_comparison);
/// What the check found, as the rest of a sentence that starts with the name of the checked figure.
[[nodiscard]] std::string check_text(const ModeComparison& mode_comparison, const ModeComparison::Check& check);
/// A test for each check. An undecided check fails if `strict`, and is skipped otherwise.
[[nodiscard]] std::string junit_xml(const Comparison& comparison, bool strict);
[[nodiscard]] std::string junit_xml_of_refusal(const std::string& cause);
[[nodiscard]] Table comparison_table(const Comparison& comparison);
[[nodiscard]] Page comparison_page(const Comparison& comparison);

[[nodiscard]] Table streams_table(std::span<const SurveyResult::Stream> streams);
/// A row for each patch, and one for all together.
[[nodiscard]] Table survey_table(const SurveyResult& survey);
[[nodiscard]] Page survey_page(const SurveyResult& survey);
/// Writes candidates.csv, patches.csv, summary.json, report.html and figures/, and returns the summary.
Json write_survey(const SurveyResult& survey, const Folder& folder);

/// The title, the verdict, the figures and the named tables of a page.
[[nodiscard]] std::string content_json(const Page& page);

}  // namespace tidalbench::report
