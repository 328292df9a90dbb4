#include "python/worker.hpp"

#include <omp.h>
#include <pybind11/pybind11.h>

#include <atomic>
#include <future>
#include <mutex>

namespace tidalbench::python {
namespace {

namespace py = pybind11;

struct Interrupted : std::exception {};

struct Mailbox {
  std::atomic<bool> interrupted = false;
  std::mutex mutex;
  std::vector<std::string> notes;

  std::vector<std::string> take_notes() {
    const std::scoped_lock lock(mutex);
    return std::exchange(notes, {});
  }
};

/// Guarded by the GIL.
std::vector<std::future<void>>& interrupted_work() {
  static std::vector<std::future<void>> work;
  return work;
}

bool ends_soon(const std::future<void>& work) {
  const py::gil_scoped_release release;
  return work.wait_for(std::chrono::milliseconds(50)) == std::future_status::ready;
}

}  // namespace

void log_note(const std::string& note) {
  const py::object text = py::bytes(note).attr("decode")("utf-8", "replace");
  py::module_::import("logging").attr("getLogger")("tidalbench").attr("warning")("%s", text);
}

void run_interruptibly(int threads, std::function<void(const studies::Listener&)> work) {
  if (threads < 0 || threads > 4096) throw InputError("threads is {}; it must be from 1 to 4096", threads);
  const auto mailbox = std::make_shared<Mailbox>();
  const studies::Listener listener{[mailbox](double /*done*/) {
                                     if (mailbox->interrupted) throw Interrupted();
                                   },
                                   [mailbox](const std::string& note) {
                                     const std::scoped_lock lock(mailbox->mutex);
                                     mailbox->notes.push_back(note);
                                   }};
  std::future<void> running = std::async(std::launch::async, [threads, listener, work = std::move(work)] {
    if (threads > 0) omp_set_num_threads(threads);
    work(listener);
  });
  try {
    for (bool done = false; !done;) {
      done = ends_soon(running);
      for (const std::string& note : mailbox->take_notes()) log_note(note);
      if (PyErr_CheckSignals() != 0) throw py::error_already_set();
    }
  } catch (...) {
    mailbox->interrupted = true;
    interrupted_work().push_back(std::move(running));
    throw;
  }
  running.get();
}

void wait_for_interrupted_work() {
  for (const std::future<void>& work : std::exchange(interrupted_work(), {})) {
    while (!ends_soon(work)) continue;
  }
}

}  // namespace tidalbench::python
