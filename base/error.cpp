#include "base/error.hpp"

#include <memory>
#include <mutex>
#include <set>

namespace tidalbench {

Notes each_once(Notes notes) {
  return [notes = std::move(notes), mutex = std::make_shared<std::mutex>(),
          seen = std::make_shared<std::set<std::string>>()](const std::string& note) {
    const std::scoped_lock lock(*mutex);
    if (seen->insert(note).second) notes(note);
  };
}

}  // namespace tidalbench
