#include "catalog/io/arrow/module.hpp"

#include <arrow/array.h>
#include <arrow/builder.h>
#include <arrow/compute/cast.h>
#include <arrow/io/file.h>
#include <arrow/record_batch.h>
#include <arrow/type_traits.h>
#include <arrow/util/key_value_metadata.h>
#include <parquet/arrow/reader.h>
#include <parquet/arrow/schema.h>
#include <parquet/arrow/writer.h>
#include <parquet/statistics.h>

namespace tidalbench::catalog {
namespace {

constexpr std::int64_t kBatchRows = 16384;
/// Small enough that a cone can skip most of a catalogue that is sorted on the sky.
constexpr std::size_t kGroupRows = 131072;

void check(const arrow::Status& status) {
  if (!status.ok()) throw std::runtime_error(status.message());
}

template <class T>
T value_of(arrow::Result<T> result) {
  check(result.status());
  return std::move(result).ValueUnsafe();
}

std::string entry(const std::shared_ptr<const arrow::KeyValueMetadata>& metadata, const std::string& key) {
  return metadata ? metadata->Get(key).ValueOr("") : "";
}

const arrow::DataType& value_type(const arrow::DataType& type) {
  return type.id() == arrow::Type::DICTIONARY ? *static_cast<const arrow::DictionaryType&>(type).value_type() : type;
}

/// Other types than integers and reals become text: dates, and decimals and unsigned integers, which may be too long.
NamedColumn cells_of(const arrow::Array& array) {
  const arrow::Type::type kind = value_type(*array.type()).id();
  const auto copy = [&]<class Type>(Type /*tag*/, auto& cells, auto missing) {
    const auto cast = std::static_pointer_cast<typename arrow::TypeTraits<Type>::ArrayType>(value_of(
        arrow::compute::Cast(array, arrow::TypeTraits<Type>::type_singleton(), arrow::compute::CastOptions::Unsafe())));
    cells.reserve(cast->length());
    for (std::int64_t i = 0; i < cast->length(); ++i) cells.emplace_back(cast->IsNull(i) ? missing : cast->GetView(i));
  };
  NamedColumn cells;
  if (arrow::is_floating(kind) || kind == arrow::Type::NA) {
    copy(arrow::DoubleType(), cells.values, double{NAN});
  } else if ((arrow::is_integer(kind) && kind != arrow::Type::UINT64) || kind == arrow::Type::BOOL) {
    copy(arrow::Int64Type(), cells.integers, kMissingInteger);
  } else {
    copy(arrow::StringType(), cells.text, std::string_view());
  }
  return cells;
}

class ArrowFile final : public ParquetFile {
 public:
  explicit ArrowFile(const std::string& path) {
    // Pages are read as they are needed, however large a row group is.
    parquet::ReaderProperties pages;
    pages.enable_buffered_stream();
    parquet::ArrowReaderProperties batches(false);
    batches.set_pre_buffer(false);
    batches.set_batch_size(kBatchRows);
    parquet::arrow::FileReaderBuilder builder;
    check(builder.OpenFile(path, false, pages));
    reader_ = value_of(builder.properties(batches)->Build());
    footer_ = reader_->parquet_reader()->metadata();
  }

  [[nodiscard]] std::vector<FileColumn> columns() const override {
    std::vector<FileColumn> all;
    for (const parquet::arrow::SchemaField& stored : reader_->manifest().schema_fields) {
      const arrow::Field& field = *stored.field;
      const arrow::Type::type kind = value_type(*field.type()).id();
      const std::string unit = entry(field.metadata(), "unit");
      all.push_back({field.name(), unit.empty() ? entry(field.metadata(), "units") : unit,
                     arrow::is_base_binary_like(kind) || kind == arrow::Type::FIXED_SIZE_BINARY,
                     kind != arrow::Type::DOUBLE, stored.is_leaf() ? "" : kHoldsArrays});
    }
    return all;
  }

  [[nodiscard]] std::string metadata(const std::string& key) const override {
    return entry(footer_->key_value_metadata(), key);
  }

  [[nodiscard]] std::vector<std::size_t> groups() const override {
    std::vector<std::size_t> rows(footer_->num_row_groups());
    for (int group = 0; std::size_t & count : rows) count = footer_->RowGroup(group++)->num_rows();
    return rows;
  }

  [[nodiscard]] std::optional<std::pair<double, double>> range(std::size_t group, std::size_t column) const override {
    const auto known = footer_->RowGroup(static_cast<int>(group))->ColumnChunk(leaf(column))->statistics();
    if (!known || !known->HasMinMax()) return std::nullopt;
    const auto ends = [](const auto& typed) { return std::pair<double, double>(typed.min(), typed.max()); };
    if (known->physical_type() == parquet::Type::DOUBLE)
      return ends(static_cast<const parquet::DoubleStatistics&>(*known));
    if (known->physical_type() == parquet::Type::FLOAT)
      return ends(static_cast<const parquet::FloatStatistics&>(*known));
    return std::nullopt;
  }

  void read(std::size_t group, std::span<const std::size_t> columns, const Take& take) override {
    std::vector<int> leaves;
    for (const std::size_t column : columns) leaves.push_back(leaf(column));
    const auto batches = value_of(reader_->GetRecordBatchReader({static_cast<int>(group)}, leaves));
    while (const std::shared_ptr<arrow::RecordBatch> batch = value_of(batches->Next())) {
      check(batch->Validate());
      std::vector<NamedColumn> cells;
      for (const std::shared_ptr<arrow::Array>& array : batch->columns()) cells.push_back(cells_of(*array));
      take(cells, batch->num_rows());
    }
  }

 private:
  [[nodiscard]] int leaf(std::size_t column) const { return reader_->manifest().schema_fields[column].column_index; }

  std::unique_ptr<parquet::arrow::FileReader> reader_;
  std::shared_ptr<parquet::FileMetaData> footer_;
};

/// An exception from the sink is stored in `failure`, since it must not pass through Arrow.
class SinkStream final : public arrow::io::OutputStream {
 public:
  explicit SinkStream(std::function<void(std::string_view)> sink) : sink_(std::move(sink)) {}

  arrow::Status Close() override { return arrow::Status::OK(); }
  [[nodiscard]] bool closed() const override { return false; }
  arrow::Result<std::int64_t> Tell() const override { return written_; }
  using OutputStream::Write;
  arrow::Status Write(const void* data, std::int64_t bytes) override {
    try {
      if (!failure) sink_({static_cast<const char*>(data), static_cast<std::size_t>(bytes)});
    } catch (...) {
      failure = std::current_exception();
    }
    written_ += bytes;
    return arrow::Status::OK();
  }

  std::exception_ptr failure;

 private:
  std::function<void(std::string_view)> sink_;
  std::int64_t written_ = 0;
};

template <class Builder, class T>
std::shared_ptr<arrow::Array> array_of(const std::vector<T>& cells, std::size_t first, auto is_missing) {
  Builder builder;
  for (const T& cell : std::span(cells).subspan(first, std::min(kGroupRows, cells.size() - first)))
    check(is_missing(cell) ? builder.AppendNull() : builder.Append(cell));
  return value_of(builder.Finish());
}

void write_parquet(std::span<const OutputColumn> columns, const Truth* truth,
                   const std::map<std::string, std::string>& metadata,
                   const std::function<void(std::string_view)>& sink) {
  const auto stream = std::make_shared<SinkStream>(sink);
  std::unique_ptr<parquet::arrow::FileWriter> writer;
  for (std::size_t first = 0; first == 0 || first < columns[0].integers->size(); first += kGroupRows) {
    arrow::ArrayVector arrays;
    arrow::FieldVector fields;
    for (const OutputColumn& c : columns) {
      if (c.values != nullptr)
        arrays.push_back(array_of<arrow::DoubleBuilder>(*c.values, first, [](double v) { return std::isnan(v); }));
      if (c.integers != nullptr)
        arrays.push_back(
            array_of<arrow::Int64Builder>(*c.integers, first, [](std::int64_t i) { return i == kMissingInteger; }));
      if (c.text != nullptr)
        arrays.push_back(
            array_of<arrow::StringBuilder>(*c.text, first, [](const std::string& text) { return text.empty(); }));
      fields.push_back(arrow::field(c.name, arrays.back()->type(), true,
                                    c.unit.empty() ? nullptr : arrow::key_value_metadata({"unit"}, {c.unit})));
    }
    if (truth != nullptr) {
      arrays.push_back(array_of<arrow::UInt8Builder>(truth->member, first, [](auto /*flag*/) { return false; }));
      fields.push_back(arrow::field("member", arrow::uint8()));
    }
    if (!writer) {
      const auto pairs = std::make_shared<arrow::KeyValueMetadata>();
      for (const auto& [key, value] : metadata) pairs->Append(key, value);
      writer = value_of(parquet::arrow::FileWriter::Open(
          arrow::Schema(fields, pairs), arrow::default_memory_pool(), stream,
          parquet::WriterProperties::Builder().compression(parquet::Compression::SNAPPY)->disable_dictionary()->build(),
          parquet::ArrowWriterProperties::Builder().store_schema()->build()));
    }
    check(writer->NewRowGroup());
    for (const std::shared_ptr<arrow::Array>& array : arrays) check(writer->WriteColumnChunk(*array));
  }
  check(writer->Close());
  if (stream->failure) std::rethrow_exception(stream->failure);
}

}  // namespace
}  // namespace tidalbench::catalog

// NOLINTNEXTLINE(readability-identifier-naming): formats/parquet.cpp looks it up by this name
extern "C" [[gnu::visibility("default")]] const tidalbench::catalog::ArrowModule tidalbench_arrow_module{
    [](const std::string& path) -> std::unique_ptr<tidalbench::catalog::ParquetFile> {
      return std::make_unique<tidalbench::catalog::ArrowFile>(path);
    },
    tidalbench::catalog::write_parquet};
