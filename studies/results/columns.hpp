// The one table of the columns of a study's results. results.csv, the files of jobs, Python and the docs all read it.
#pragma once

#include <variant>

#include "studies/results/archive.hpp"
#include "studies/results/results.hpp"

namespace tidalbench::studies {

/// One mode on one stream, at one point of a sweep.
struct ResultRow {
  const StudyResult& study;
  const JobResult& job;
  const ModeSummary& mode;
  const ModeResult& result;
};

struct ResultColumn {
  std::string name, unit, meaning;
  /// Returns null where the row has no value.
  std::function<Json(const ResultRow&)> value;
  /// Significant digits of a real number in the CSV; 0 for text.
  int digits = 0;
  /// Whether the CSV leaves the column out if no row has a value.
  bool optional = false;

  /// Writes or reads the value in a job's file. A derived column has no such function.
  template <class Record>
  using Field = std::function<void(const Archive&, Record&)>;
  std::variant<std::monostate, Field<JobResult>, Field<MockProperties>, Field<ModeResult>> field;
};

/// The columns in the order of the CSV. A new column goes last, since users' scripts may count columns.
[[nodiscard]] const std::vector<ResultColumn>& result_columns();

/// Writes or reads those of the columns that this kind of record stores.
template <class Record>
void column_fields(const Archive& archive, Record& record) {
  for (const ResultColumn& column : result_columns()) {
    if (const auto* field = std::get_if<ResultColumn::Field<Record>>(&column.field)) (*field)(archive, record);
  }
}

}  // namespace tidalbench::studies
