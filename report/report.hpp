// Results for people: text, tables, pages, and the files of a folder. Nothing here computes a result.
#pragma once

#include <fmt/format.h>

#include "report/page.hpp"
#include "studies/results/json.hpp"

namespace tidalbench::report {

using namespace studies;

[[nodiscard]] std::string search_text(const SearchSummary& search);
[[nodiscard]] Page search_page(const SearchResult& search, const std::string& title);
/// On the sky, in proper motion, and in colour and magnitude if the stars have those.
[[nodiscard]] Figure star_figure(const Picture& picture, std::string name, const std::string& caption);

[[nodiscard]] Table shape_table(const StreamShape& shape);
/// The names of its figures start with `name`.
void add_shape(Page& page, const StreamShape& shape, const std::string& name);

/// A row for each point and mode beside the paper's, and what a reader must know about them.
[[nodiscard]] Table recovery_table(const StudyResult& study);
/// Curves for a grid of one axis; curves and a heat map for each mode, and each value of further axes, for the others.
[[nodiscard]] std::vector<Figure> sensitivity_figures(const StudyResult& study);
[[nodiscard]] Page study_page(const StudyResult& study, const Folder& folder, const PageChoice& choice);
/// The versions, the hardware and every setting, as the last part of a page.
void add_record(Page& page, const Provenance& provenance, const Settings& settings);
/// Writes results.csv, curves.csv, summary.json, report.html and figures/, and returns the summary.
Json write_study(const StudyResult& study, const Folder& folder, const PageChoice& choice = {});

/// For a caller that has just run it: as `write_study`, but then throws InputError if a mode has failed on every
/// stream. Of a shard that ended before the others it writes nothing.
Json finish_study(const StudyResult& study, const Folder& folder);

[[nodiscard]] std::string contest_name(const Contest& contest);
/// What the check found, as the rest of a sentence that starts with its figure.
[[nodiscard]] std::string check_text(const Contest& contest, const Contest::Check& check);
/// A test for each check. One that is undecided fails if `strict`, and is skipped otherwise.
[[nodiscard]] std::string junit_xml(const Comparison& comparison, bool strict);
[[nodiscard]] std::string junit_xml_of_refusal(const std::string& cause);
[[nodiscard]] Table comparison_table(const Comparison& comparison);
[[nodiscard]] Page comparison_page(const Comparison& comparison);

[[nodiscard]] Table streams_table(std::span<const SurveyResult::Stream> streams);
/// A row for each patch, and one for all together.
[[nodiscard]] Table survey_table(const SurveyResult& survey);
/// Writes candidates.csv, patches.csv, summary.json, report.html and figures/, and returns the summary.
Json write_survey(const SurveyResult& survey, const Folder& folder);

}  // namespace tidalbench::report
