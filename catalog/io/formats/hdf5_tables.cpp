#include "catalog/io/formats/hdf5_tables.hpp"

#include <charconv>

#include "catalog/text.hpp"

namespace tidalbench::catalog {
namespace {

/// Empty for an object that is no dataset.
std::vector<hsize_t> extent_of(hid_t dataset) {
  const Hdf5Handle space(H5Dget_space(dataset));
  std::vector<hsize_t> extent(static_cast<std::size_t>(std::max(0, H5Sget_simple_extent_ndims(space))));
  H5Sget_simple_extent_dims(space, extent.data(), nullptr);
  return extent;
}

/// The strings of a dataset that has them at a fixed length, as pandas stores column names.
std::vector<std::string> fixed_strings(hid_t dataset) {
  const Hdf5Handle type(H5Dget_type(dataset));
  const std::vector<hsize_t> extent = extent_of(dataset);
  const std::size_t width = H5Tget_size(type);
  if (H5Tget_class(type) != H5T_STRING || H5Tis_variable_str(type) > 0 || extent.size() != 1 ||
      extent[0] > kMaxColumns || width > 4096)
    return {};
  std::string all(extent[0] * width, '\0');
  std::vector<std::string> names;
  if (H5Dread(dataset, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, all.data()) < 0) return names;
  for (std::size_t i = 0; i < extent[0]; ++i) names.emplace_back(all.substr(i * width, width).c_str());
  return names;
}

/// pandas' "table" layout keeps its column names in a pickle of plain text. Its lines of text are picked out, with
/// their \uXXXX escapes; no instruction in it is followed.
std::vector<std::string> quoted_names(const std::string& attribute) {
  std::vector<std::string> names;
  for (std::string_view line : split_words(attribute, "\n")) {
    if (line.starts_with('a')) line.remove_prefix(1);
    if (!line.starts_with('V')) continue;
    std::string& name = names.emplace_back();
    for (std::size_t i = 1; i < line.size(); ++i) {
      std::uint32_t code = static_cast<unsigned char>(line[i]);
      if (line.substr(i).starts_with("\\u") && i + 6 <= line.size()) {
        std::from_chars(line.data() + i + 2, line.data() + i + 6, code, 16);
        i += 5;
      }
      append_utf8(name, code);
    }
  }
  return names;
}

class Hdf5Walk {
 public:
  Hdf5Walk(hid_t file, const TableBuilder& table) : file_(file), table_(table) {}

  void group(const std::string& path, std::size_t depth) {
    if (depth > kMaxNesting)
      throw InputError("{}: its groups are nested past the limit of {}", table_.file(), kMaxNesting);
    table_.check_size(++groups_, 0);
    const Hdf5Handle self(H5Gopen2(file_, (path + "/").c_str(), H5P_DEFAULT));
    const std::string pandas_type = text_attribute(self, "pandas_type");
    if (pandas_type == "frame") return blocks(path);
    if (pandas_type == "frame_table") return records(path + "/table", path);
    const std::vector<std::string> names = child_names(self);
    table_.check_size(0, names.size());
    Found found;
    for (const std::string& name : names) {
      const std::string child = fmt::format("{}/{}", path, name);
      const Hdf5Handle object(H5Oopen(file_, child.c_str(), H5P_DEFAULT));
      if (H5Iget_type(object) == H5I_GROUP) group(child, depth + 1);
      const std::vector<hsize_t> extent = extent_of(object);
      if (extent.size() != 1) continue;
      if (H5Tget_class(Hdf5Handle(H5Dget_type(object))) == H5T_COMPOUND) {
        records(child, child);
      } else {
        found.push_back({{name, text_attribute(object, "unit")}, {child, extent[0]}});
      }
    }
    add(path, found);
  }

  Hdf5Tables all;

 private:
  using Found = std::vector<std::pair<FileColumn, Hdf5Column>>;

  void add(const std::string& path, const Found& found) {
    if (found.empty()) return;
    table_.check_size(all.tables.size() + 1, found.size());
    all.tables.push_back({path.empty() ? "/" : path.substr(1), {}});
    all.columns.emplace_back();
    for (const auto& [name, column] : found) {
      all.tables.back().columns.push_back(name);
      all.columns.back().push_back(column);
    }
  }

  /// pandas' "fixed" layout: a matrix for each type of column.
  void blocks(const std::string& path) {
    Found found;
    for (std::size_t block = 0; block < kMaxColumns && found.size() <= kMaxColumns; ++block) {
      const std::string stem = fmt::format("{}/block{}_", path, block);
      const Hdf5Handle items(H5Dopen2(file_, (stem + "items").c_str(), H5P_DEFAULT));
      const Hdf5Handle values(H5Dopen2(file_, (stem + "values").c_str(), H5P_DEFAULT));
      const std::vector<hsize_t> extent = extent_of(values);
      if (extent.empty()) break;
      // An empty frame has a stand-in of one cell, and its true shape in an attribute.
      const std::size_t rows = H5Aexists(values, "shape") > 0 ? 0 : extent[0];
      for (std::size_t place = 0; const std::string& name : fixed_strings(items))
        found.push_back({{name, ""}, {stem + "values", rows, "", place++}});
    }
    const Hdf5Handle index(H5Dopen2(file_, (path + "/axis1").c_str(), H5P_DEFAULT));
    if (const auto extent = extent_of(index); extent.size() == 1)
      add_index(found, text_attribute(index, "name"), {path + "/axis1", extent[0]});
    add(path, found);
  }

  static void add_index(Found& found, const std::string& name, const Hdf5Column& column) {
    const auto same = [&](const auto& known) { return known.first.name == name; };
    if (lowercase(name) == "source_id" && std::ranges::none_of(found, same)) found.push_back({{name, ""}, column});
  }

  void records(const std::string& dataset_path, const std::string& table_path) {
    const Hdf5Handle dataset(H5Dopen2(file_, dataset_path.c_str(), H5P_DEFAULT));
    const Hdf5Handle type(H5Dget_type(dataset));
    const std::vector<hsize_t> extent = extent_of(dataset);
    Found found;
    for (int i = 0; extent.size() == 1 && i < H5Tget_nmembers(type); ++i) {
      const std::unique_ptr<char, decltype(&H5free_memory)> name(H5Tget_member_name(type, i), H5free_memory);
      if (!name) continue;
      const std::string member = name.get();
      if (!member.starts_with("values_block_")) {
        found.push_back({{member, ""}, {dataset_path, extent[0], member}});
        continue;
      }
      for (std::size_t place = 0;
           const std::string& item : quoted_names(text_attribute(dataset, (member + "_kind").c_str())))
        found.push_back({{item, ""}, {dataset_path, extent[0], member, place++}});
    }
    add(table_path, found);
  }

  hid_t file_;
  const TableBuilder& table_;
  std::size_t groups_ = 0;
};

}  // namespace

Hdf5Tables list_hdf5_tables(hid_t file, const TableBuilder& table) {
  Hdf5Walk walk(file, table);
  walk.group("", 0);
  return walk.all;
}

}  // namespace tidalbench::catalog
