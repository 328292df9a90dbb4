#include "catalog/io/formats/hdf5_tables.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "base/text.hpp"

namespace tidalbench::catalog {
namespace {

constexpr std::string_view kAstropyMeta = ".__table_column_meta__";

/// The names of a group's hard links. Links to other files are not followed.
std::vector<std::string> child_names(hid_t group) {
  std::vector<std::string> names;
  const auto collect = [](hid_t /*group*/, const char* name, const H5L_info_t* link, void* out) -> herr_t {
    if (link->type == H5L_TYPE_HARD) static_cast<std::vector<std::string>*>(out)->emplace_back(name);
    return 0;
  };
  if (H5Literate(group, H5_INDEX_CRT_ORDER, H5_ITER_INC, nullptr, collect, &names) < 0)
    H5Literate(group, H5_INDEX_NAME, H5_ITER_INC, nullptr, collect, &names);
  return names;
}

class Hdf5Walk {
 public:
  Hdf5Walk(hid_t file, Hdf5Cells& cells, const TableBuilder& table) : file_(file), cells_(cells), table_(table) {}

  void group(const std::string& path, std::size_t depth) {
    if (depth > kMaxNesting)
      throw InputError("{}: its groups are nested past the limit of {}", table_.file(), kMaxNesting);
    table_.check_size(++groups_, 0);
    const Hdf5Handle self(open(path + "/"));
    const std::string pandas_type = text_attribute(self, "pandas_type");
    if (pandas_type == "frame") return blocks(path);
    if (pandas_type == "frame_table") return records(path + "/table", path);
    const std::vector<std::string> names = child_names(self);
    table_.check_size(0, names.size());
    TableColumns found;
    for (const std::string& name : names) {
      const std::string child = fmt::format("{}/{}", path, name);
      const Hdf5Handle object(open(child));
      const std::vector<hsize_t> extent = extent_of(object);
      if (H5Iget_type(object) == H5I_GROUP) {
        path.ends_with("/columns") && exists(child + "/data") ? vaex_column(found, child, name)
                                                              : group(child, depth + 1);
      } else if (extent.size() == 1 && H5Tget_class(Hdf5Handle(H5Dget_type(object))) == H5T_COMPOUND) {
        records(child, child);
      } else if ((name == "pos" || name == "vel") && extent.size() == 2 && extent[0] == 3) {  // as gala writes them
        for (hsize_t axis = 0; axis < 3; ++axis)
          add(found, fmt::format("{}.{}", name, "xyz"[axis]), {.dataset = child, .axis = axis}, unit_of(object));
      } else if (!extent.empty() && !name.ends_with(kAstropyMeta)) {
        const std::string stored_name = text_attribute(object, "column_name");
        add(found, stored_name.empty() ? name : stored_name, {child}, unit_of(object));
      }
    }
    add_table(path, found);
  }

  Hdf5Tables all;

 private:
  /// The columns of one table: their descriptions, and in the same order where their values are.
  struct TableColumns {
    std::vector<FileColumn> columns;
    std::vector<Hdf5Column> sources;
  };

  [[nodiscard]] hid_t open(const std::string& path) const { return H5Oopen(file_, path.c_str(), H5P_DEFAULT); }
  [[nodiscard]] bool exists(const std::string& path) const {
    H5L_info_t link{};
    return H5Lget_info(file_, path.c_str(), &link, H5P_DEFAULT) >= 0 && link.type == H5L_TYPE_HARD;
  }
  static std::string unit_of(hid_t object) {
    const std::string unit = text_attribute(object, "unit");
    return unit.empty() ? text_attribute(object, "units") : unit;
  }

  void add(TableColumns& found, const std::string& name, const Hdf5Column& column, const std::string& unit = "") const {
    table_.check_size(0, found.columns.size() + 1);
    found.columns.emplace_back(cells_.describe(name, column)).unit = unit;
    found.sources.push_back(column);
  }

  void add_table(const std::string& path, const TableColumns& found) {
    if (std::ranges::all_of(found.columns, [](const FileColumn& column) { return column.obstacle == kHoldsArrays; }))
      return;
    table_.check_size(all.tables.size() + 1, found.columns.size());
    all.tables.push_back({path.empty() ? "/" : path.substr(1), found.columns});
    all.columns.push_back(found.sources);
    const std::string meta = fmt::format("{}{}", path, kAstropyMeta);
    all.yaml.push_back(exists(meta) ? fmt::format("{}", fmt::join(cells_.read_whole({meta}).text, "\n")) : "");
  }

  /// A group with the datasets `data`, and `mask` or, for text, `indices`.
  void vaex_column(TableColumns& found, const std::string& path, std::string name) const {
    const Hdf5Handle self(open(path));
    if (const std::string alias = text_attribute(self, "alias"); !alias.empty()) name = alias;
    const bool text = exists(path + "/indices");
    const std::string unit = unit_of(self);
    add(found, name, {.dataset = path + "/data", .starts = text ? path + "/indices" : ""},
        unit.empty() ? unit_of(Hdf5Handle(open(path + "/data"))) : unit);
    if (!text && exists(path + "/null_bitmap"))
      found.columns.back().obstacle = "has its mask as a bitmap; save it as Parquet";
    if (exists(path + "/mask")) add(found, name + ".mask", {path + "/mask"});
  }

  /// pandas' "fixed" layout: a matrix for each type of column, and an index of one level or of several.
  void blocks(const std::string& path) {
    TableColumns found;
    const auto add_index = [&](const std::string& named, const Hdf5Column& column) {
      const std::string name = text_attribute(Hdf5Handle(open(named)), "name");
      if (!name.empty() && name != "N.") add_unless_there(found, name, column);  // "N." is None, pickled
    };
    const auto stem = [&](std::size_t block) { return fmt::format("{}/block{}_", path, block); };
    for (std::size_t block = 0; exists(stem(block) + "values"); ++block) {
      const NamedColumn names = cells_.read_whole({stem(block) + "items"});
      for (std::size_t place = 0; const std::string& name : names.text)
        add(found, name, {stem(block) + "values", "", place++});
    }
    if (exists(path + "/axis1")) add_index(path + "/axis1", {path + "/axis1"});
    for (int level = 0; exists(fmt::format("{}/axis1_level{}", path, level)); ++level) {
      const std::string values = fmt::format("{}/axis1_level{}", path, level);
      add_index(values, {.dataset = fmt::format("{}/axis1_label{}", path, level), .categories = {{values}}});
    }
    // An empty frame has a stand-in of one cell, and its true shape in an attribute.
    if (H5Aexists(Hdf5Handle(open(path + "/axis1")), "shape") > 0) {
      for (FileColumn& column : found.columns) column = {column.name};
    }
    add_table(path, found);
  }

  void add_unless_there(TableColumns& found, const std::string& name, const Hdf5Column& column) const {
    if (std::ranges::count(found.columns, name, &FileColumn::name) == 0) add(found, name, column);
  }

  /// A dataset of compound records. pandas' "table" layout is such a dataset, in a group of its own.
  void records(const std::string& dataset_path, const std::string& table_path) {
    const bool pandas = dataset_path != table_path;
    const Hdf5Handle dataset(open(dataset_path));
    const Hdf5Handle type(H5Dget_type(dataset));
    TableColumns found;
    for (int i = 0; i < H5Tget_nmembers(type); ++i) {
      const std::unique_ptr<char, decltype(&H5free_memory)> name(H5Tget_member_name(type, i), H5free_memory);
      if (!name || (pandas && std::string_view(name.get()) == "index")) continue;
      Hdf5Column column{dataset_path, name.get()};
      if (const std::string meta = fmt::format("{}/meta/{}/meta/table", table_path, column.member);
          pandas && exists(meta))
        column.categories = {{meta, "values"}};
      if (!column.member.starts_with("values_block_")) {
        add(found, column.member, column);
        continue;
      }
      for (column.place = 0;
           const std::string& item : pickled_names(text_attribute(dataset, (column.member + "_kind").c_str()))) {
        add(found, item, column);
        ++*column.place;
      }
    }
    const std::vector<std::string> info = pickled_names(text_attribute(Hdf5Handle(open(table_path)), "info"));
    if (const auto key = std::ranges::find(info, "index_name"); pandas && info.end() - key > 1)
      add_unless_there(found, key[1], {dataset_path, "index"});
    add_table(table_path, found);
  }

  hid_t file_;
  Hdf5Cells& cells_;
  const TableBuilder& table_;
  std::size_t groups_ = 0;
};

}  // namespace

Hdf5Tables list_hdf5_tables(hid_t file, Hdf5Cells& cells, const TableBuilder& table) {
  Hdf5Walk walk(file, cells, table);
  walk.group("", 0);
  return walk.all;
}

}  // namespace tidalbench::catalog
