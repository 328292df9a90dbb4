// The report and the tables of a survey.
#pragma once

#include "studies/report/page.hpp"
#include "studies/survey/merge.hpp"

namespace tidalbench::studies {

/// A row for each patch, and one for all together.
[[nodiscard]] Table survey_table(const Json& summary);
[[nodiscard]] std::string patches_csv(const Json& summary);
[[nodiscard]] Page survey_page(const SurveyResult& result, const std::vector<std::optional<PatchJob>>& jobs,
                               const Settings& settings);

}  // namespace tidalbench::studies
