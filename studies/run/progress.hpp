// Progress and time left, on standard error.
#pragma once

#include <chrono>
#include <string>

namespace tidalbench::studies {

class Stopwatch {
 public:
  [[nodiscard]] double seconds() const {
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count();
  }

 private:
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
};

/// A bar that redraws itself on a terminal. In a log it prints a line every 15 seconds.
class ProgressBar {
 public:
  ProgressBar(std::string label, bool quiet);
  ProgressBar(const ProgressBar&) = delete;
  ProgressBar& operator=(const ProgressBar&) = delete;
  ~ProgressBar();

  /// `done` is from 0 to 1. One thread at a time may call this.
  void show(double done);

 private:
  std::string label_;
  bool quiet_;
  bool terminal_;
  Stopwatch clock_;
  double shown_at_ = 0;
};

/// Such as "45 s", "12 min" or "2.5 h".
[[nodiscard]] std::string duration_text(double seconds);

}  // namespace tidalbench::studies
