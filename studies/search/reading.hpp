// How the settings read a user's stars, and how a member list labels them.
#pragma once

#include "catalog/io/star_file.hpp"
#include "studies/settings/settings.hpp"

namespace tidalbench::studies {

/// `options` with the settings' cuts, and with the columns that they keep or train on.
[[nodiscard]] catalog::ReadOptions reading(const Settings& settings, catalog::ReadOptions options = {});

/// The options with which a member list is read.
[[nodiscard]] catalog::ReadOptions list_reading(std::string table, std::map<std::string, std::string> columns,
                                                std::string stream, Notes notes);

/// The ADQL query that gets the patch from the Gaia archive, with the columns that a search can use.
[[nodiscard]] std::string adql_query(const PatchSettings& patch, const std::string& release, const Notes& notes);

/// Sets the truth of stars that have passed `as_patch`. A note, which starts with `name`, accounts for each listed
/// star.
void label_members(catalog::StarFile& stars, const catalog::StarFile& list, const std::string& name,
                   const Notes& notes);

}  // namespace tidalbench::studies
