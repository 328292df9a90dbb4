#include "studies/process.hpp"

#include <fcntl.h>
#include <poll.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <csignal>
#include <system_error>

#include "base/error.hpp"
#include "base/text.hpp"

namespace tidalbench::studies {
namespace {

constexpr int kCannotStart = 127;

/// Kills a process group when this process ends, however that comes about: a shell waits for the end of a pipe that
/// only this process holds open. It has a group of its own, so that Ctrl-C passes it by.
class Guard {
 public:
  explicit Guard(pid_t group) {
    std::array<int, 2> ends{};
    if (pipe2(ends.data(), O_CLOEXEC) != 0)
      throw std::system_error(errno, std::generic_category(), "cannot make a pipe");
    const std::string script = fmt::format("read line; kill -9 -{}", group);
    id_ = fork();
    if (id_ == 0) {
      setpgid(0, 0);
      dup2(ends[0], STDIN_FILENO);
      close(STDOUT_FILENO);
      close(STDERR_FILENO);
      execl("/bin/sh", "sh", "-c", script.c_str(), nullptr);
      _exit(kCannotStart);
    }
    close(ends[0]);
    pipe_ = ends[1];
  }
  Guard(const Guard&) = delete;
  Guard& operator=(const Guard&) = delete;
  ~Guard() {
    if (id_ > 0 && kill(id_, SIGKILL) == 0) waitpid(id_, nullptr, 0);
    close(pipe_);
  }

 private:
  pid_t id_;
  int pipe_;
};

/// A program in a process group of its own.
class Child {
 public:
  explicit Child(std::vector<std::string> arguments) {
    std::vector<char*> words;
    words.reserve(arguments.size() + 1);
    for (std::string& argument : arguments) words.push_back(argument.data());
    words.push_back(nullptr);
    std::array<int, 2> ends{};
    if (pipe2(ends.data(), O_CLOEXEC) != 0)
      throw std::system_error(errno, std::generic_category(), "cannot make a pipe");
    id_ = fork();
    if (id_ == 0) {
      setpgid(0, 0);
      prctl(PR_SET_PDEATHSIG, SIGKILL);
      dup2(open("/dev/null", O_RDONLY | O_CLOEXEC), STDIN_FILENO);
      dup2(ends[1], STDOUT_FILENO);
      dup2(ends[1], STDERR_FILENO);
      execvp(words[0], words.data());
      _exit(kCannotStart);
    }
    const int cause = errno;
    close(ends[1]);
    pipe_ = ends[0];
    if (id_ > 0) return;
    close(pipe_);
    throw std::system_error(cause, std::generic_category(), "cannot start " + arguments[0]);
  }
  Child(const Child&) = delete;
  Child& operator=(const Child&) = delete;
  ~Child() {
    kill(-id_, SIGKILL);
    kill(id_, SIGKILL);
    waitpid(id_, nullptr, 0);
    close(pipe_);
  }

  [[nodiscard]] pid_t group() const { return id_; }

  /// Waits a moment for output, and returns whether there was any.
  bool read_into(std::string& output) const {
    constexpr std::size_t kKept = 65536;
    std::array<char, kKept> block{};
    pollfd ready{pipe_, POLLIN, 0};
    if (poll(&ready, 1, 50) <= 0) return false;
    const ssize_t count = read(pipe_, block.data(), block.size());
    if (count <= 0) {
      usleep(2000);
      return false;
    }
    output.append(block.data(), static_cast<std::size_t>(count));
    if (output.size() > kKept) output.erase(0, output.size() - kKept);
    return true;
  }

  /// Does not reap the child, so that its process id cannot be reused before its group is killed.
  [[nodiscard]] bool ended(siginfo_t& status) const {
    return waitid(P_PID, static_cast<id_t>(id_), &status, WEXITED | WNOHANG | WNOWAIT) != 0 || status.si_pid != 0;
  }

 private:
  pid_t id_;
  int pipe_;
};

}  // namespace

std::string shell_word(std::string_view text) {
  std::string word = "'";
  for (const char c : text) word += c == '\'' ? std::string(R"('\'')") : std::string(1, c);
  return word + '\'';
}

std::string run_process(const std::vector<std::string>& arguments, double timeout_s,
                        const std::function<void()>& tick) {
  const Child child(arguments);
  const Guard guard(child.group());
  const Stopwatch clock;
  std::string output;
  siginfo_t status{};
  while (!child.ended(status)) {
    if (clock.seconds() > timeout_s) throw InputError("{} timed out after {:g} s", arguments[0], timeout_s);
    child.read_into(output);
    tick();
  }
  child.read_into(output);
  if (status.si_code == CLD_EXITED && status.si_status == 0) return output;
  if (status.si_code == CLD_EXITED && status.si_status == kCannotStart && output.empty())
    throw InputError("{}: cannot be started; is it installed, and executable?", arguments[0]);
  const std::vector<std::string_view> lines = split_words(output, "\r\n");
  throw InputError("{} {} {}{}", arguments[0],
                   status.si_code == CLD_EXITED ? "exited with status" : "was killed by signal", status.si_status,
                   lines.empty() ? "" : ": " + excerpt(lines.back(), 300));
}

}  // namespace tidalbench::studies
