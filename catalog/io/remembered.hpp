// Files that settings name, read once and kept for as long as they are unchanged.
#pragma once

#include <deque>
#include <mutex>

#include "catalog/io/plain_table.hpp"

namespace tidalbench::catalog {

/// What `read(notes)` gives for a path, read in a `manner`. Its notes are given again each time.
template <class Read>
auto remembered(const char* key, const std::string& path, std::string manner, const Notes& notes, Read read) {
  constexpr std::size_t kKept = 8;  // the points of a sweep take turns
  using Content = decltype(read(notes));
  struct Entry {
    std::string manner;
    std::vector<std::string> notes;
    std::shared_ptr<const Content> content;
  };
  static std::mutex mutex;
  static std::deque<Entry> entries;
  std::error_code fault;
  if (!std::filesystem::exists(path, fault)) throw InputError("{}: no such file, which {} names", path, key);
  for (const std::string& file : tables_at(path))
    manner += fmt::format("|{} {} {}", file, std::filesystem::file_size(file, fault),
                          std::filesystem::last_write_time(file, fault).time_since_epoch().count());
  std::unique_lock lock(mutex);
  auto found = std::ranges::find(entries, manner, &Entry::manner);
  if (found == entries.end()) {
    Entry entry{std::move(manner)};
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
