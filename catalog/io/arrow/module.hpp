// Apache Arrow's Parquet library, as a module that is loaded on first use, so that other formats do not wait for it.
#pragma once

#include "catalog/io/formats.hpp"

namespace tidalbench::catalog {

/// Every failure throws std::runtime_error, with Arrow's message.
class ParquetFile {
 public:
  /// `take` gets the columns of some rows, in the order in which they were asked for.
  using Take = std::function<void(std::vector<NamedColumn>& columns, std::size_t rows)>;

  virtual ~ParquetFile() = default;
  [[nodiscard]] virtual std::vector<FileColumn> columns() const = 0;
  /// Empty where the file has no such key.
  [[nodiscard]] virtual std::string metadata(const std::string& key) const = 0;
  /// How many rows each row group has.
  [[nodiscard]] virtual std::vector<std::size_t> groups() const = 0;
  /// The minimum and maximum of a floating-point column in a row group, if the file records them.
  [[nodiscard]] virtual std::optional<std::pair<double, double>> range(std::size_t group, std::size_t column) const = 0;
  /// The columns must be in rising order.
  virtual void read(std::size_t group, std::span<const std::size_t> columns, const Take& take) = 0;
};

/// The module exports an instance as `tidalbench_arrow_module`.
struct ArrowModule {
  std::unique_ptr<ParquetFile> (*open)(const std::string& path);
  void (*write)(std::span<const OutputColumn> columns, const Truth* truth,
                const std::map<std::string, std::string>& metadata, const std::function<void(std::string_view)>& sink);
};

}  // namespace tidalbench::catalog
