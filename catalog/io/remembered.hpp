// Files that settings name, read once and kept for as long as they are unchanged.
#pragma once

#include <deque>
#include <mutex>

#include "catalog/io/plain_table.hpp"

namespace tidalbench::catalog {

/// Caches `read(notes)` by the files at `path` and by `variant`, which stands for the options of the reading. The notes
/// are repeated on every call. `key` is the setting that names the path, for messages.
template <class Read>
auto remembered(const char* key, const std::string& path, std::string variant, const Notes& notes, Read read) {
  constexpr std::size_t kKept = 8;  // the points of a sweep may alternate between several files
  using Content = decltype(read(notes));
  struct Entry {
    std::string variant;
    std::vector<std::string> notes;
    std::shared_ptr<const Content> content;
  };
  static std::mutex mutex;
  static std::deque<Entry> entries;
  std::error_code error;
  if (!std::filesystem::exists(path, error)) throw InputError("{}: no such file, which {} names", path, key);
  for (const std::string& file : tables_at(path))
    variant += fmt::format("|{} {} {}", file, std::filesystem::file_size(file, error),
                           std::filesystem::last_write_time(file, error).time_since_epoch().count());
  std::unique_lock lock(mutex);
  auto found = std::ranges::find(entries, variant, &Entry::variant);
  if (found == entries.end()) {
    Entry entry{std::move(variant)};
    entry.content = std::make_shared<Content>(read([&](const std::string& note) { entry.notes.push_back(note); }));
    if (entries.size() == kKept) entries.pop_back();
    found = entries.insert(entries.begin(), std::move(entry));
  }
  const Entry entry = *found;
  lock.unlock();
  for (const std::string& note : entry.notes) notes(note);
  return entry.content;
}

}  // namespace tidalbench::catalog
