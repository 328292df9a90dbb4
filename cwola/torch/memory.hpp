// Fits as many networks at a time as the device's memory allows. It needs no libtorch, so it is tested without a GPU.
#pragma once

#include <algorithm>
#include <new>

#include "cwola/trainer.hpp"

namespace tidalbench::cwola {

/// Calls train(jobs, progress) on groups of at most `size` jobs, and halves that whenever it throws std::bad_alloc.
template <class Train>
[[nodiscard]] std::vector<Fit> train_in_groups(std::span<const Job> jobs, std::size_t size, const Progress& progress,
                                               Train train) {
  std::vector<Fit> fits;
  while (fits.size() < jobs.size()) {
    const auto group = jobs.subspan(fits.size(), std::min(size, jobs.size() - fits.size()));
    const auto report = [&](double done) {
      progress((static_cast<double>(fits.size()) + done * static_cast<double>(group.size())) /
               static_cast<double>(jobs.size()));
    };
    try {
      for (Fit& fit : train(group, report)) fits.push_back(std::move(fit));
    } catch (const std::bad_alloc&) {
      if (group.size() == 1) {
        throw TrainingError(
            "the device is out of memory even for one network; lower training.batch, or use --backend cpu");
      }
      size = (group.size() + 1) / 2;
    }
  }
  return fits;
}

}  // namespace tidalbench::cwola
