#include "studies/run/progress.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>

namespace tidalbench::studies {

ProgressBar::ProgressBar(std::string label, bool quiet)
    : label_(std::move(label)), quiet_(quiet), terminal_(isatty(STDERR_FILENO) == 1) {}

ProgressBar::~ProgressBar() {
  if (terminal_ && shown_at_ > 0) std::fputs("\r\033[K", stderr);
}

void ProgressBar::show(double done) {
  constexpr std::size_t kCells = 30;
  const double now = clock_.seconds();
  if (quiet_ || done <= 0 || now - shown_at_ < (terminal_ ? 0.2 : 15)) return;
  shown_at_ = now;
  done = std::min(done, 1.0);
  const std::string line = fmt::format("{} [{:{}}] {:3.0f}%, about {} left", label_,
                                       std::string(static_cast<std::size_t>(done * kCells), '#'), kCells, 100 * done,
                                       duration_text(now * (1 - done) / done));
  std::fputs((terminal_ ? "\r\033[K" + line + '\r' : line + '\n').c_str(), stderr);
}

std::string duration_text(double seconds) {
  if (seconds < 100) return fmt::format("{:.0f} s", seconds);
  return seconds < 6000 ? fmt::format("{:.0f} min", seconds / 60) : fmt::format("{:.1f} h", seconds / 3600);
}

}  // namespace tidalbench::studies
