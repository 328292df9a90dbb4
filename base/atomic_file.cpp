#include "base/atomic_file.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <cerrno>
#include <charconv>
#include <chrono>
#include <csignal>
#include <fstream>
#include <random>
#include <system_error>

#include "base/error.hpp"

namespace tidalbench {
namespace {

constexpr std::string_view kTemporaryPrefix = ".tidalbench-";

/// A prefix shared by the processes that see the same process ids: those of one boot and one PID namespace.
const std::string& prefix_of_this_machine() {
  static const std::string kPrefix = [] {
    std::string boot;
    std::ifstream("/proc/sys/kernel/random/boot_id") >> boot;
    std::error_code unknown;
    const std::string pid_namespace = std::filesystem::read_symlink("/proc/self/ns/pid", unknown);
    const std::size_t machine =
        boot.empty() || unknown ? std::random_device()() : std::hash<std::string>()(boot + pid_namespace);
    return fmt::format("{}{:016x}-", kTemporaryPrefix, machine);
  }();
  return kPrefix;
}

}  // namespace

std::string temporary_name() {
  return fmt::format("{}{}-{:08x}.part", prefix_of_this_machine(), getpid(), std::random_device()());
}

bool is_abandoned(const std::filesystem::path& path) {
  const std::string name = path.filename();
  if (!name.starts_with(kTemporaryPrefix)) return false;
  if (const std::string& prefix = prefix_of_this_machine(); name.starts_with(prefix)) {
    pid_t process = 0;
    std::from_chars(name.data() + prefix.size(), name.data() + name.size(), process);
    return process > 0 && kill(process, 0) != 0 && errno == ESRCH;
  }
  std::error_code error;
  const auto changed = std::filesystem::last_write_time(path, error);
  return !error && std::filesystem::file_time_type::clock::now() - changed > std::chrono::weeks(1);
}

AtomicFile::AtomicFile(std::filesystem::path target) : target_(std::move(target)) {
  std::error_code error;
  const auto status = std::filesystem::status(target_, error);
  if (target_.filename().empty() || (exists(status) && !is_regular_file(status))) {
    throw InputError("{}: cannot write: it is a folder or a device, not a file", target_.string());
  }
  temporary_ = target_.parent_path() / temporary_name();
  file_ = std::fopen(temporary_.c_str(), "wbxe");
  if (file_ != nullptr) return;
  if (errno == ENOSPC || errno == EDQUOT) fail();
  throw InputError("{}: cannot write: {}", target_.string(), std::generic_category().message(errno));
}

AtomicFile::~AtomicFile() {
  if (file_ != nullptr) static_cast<void>(std::fclose(file_));
  std::error_code ignored;
  std::filesystem::remove(temporary_, ignored);
}

void AtomicFile::write(std::string_view bytes) {
  if (std::fwrite(bytes.data(), 1, bytes.size(), file_) != bytes.size()) fail();
  // Start the write-back of a large block now, so that it overlaps the copying of the next block.
  constexpr std::size_t kLarge = std::size_t{1} << 20U;
  if (bytes.size() >= kLarge) sync_file_range(fileno(file_), 0, 0, SYNC_FILE_RANGE_WRITE);
}

void AtomicFile::commit() {
  if (std::fflush(file_) != 0 || fsync(fileno(file_)) != 0) fail();
  if (std::fclose(std::exchange(file_, nullptr)) != 0) fail();
  if (std::rename(temporary_.c_str(), target_.c_str()) != 0) fail();
}

void AtomicFile::fail() const {
  throw std::system_error(errno, std::generic_category(), target_.string() + ": cannot write");
}

void refuse_to_replace(std::span<const std::filesystem::path> inputs, const std::filesystem::path& output) {
  for (const std::filesystem::path& input : inputs) {
    std::error_code absent;
    if (std::filesystem::equivalent(input, output, absent))
      throw InputError("{}: is an input too; choose another output", output.string());
  }
}

void make_folder(const std::filesystem::path& path) {
  std::error_code error;
  if (!path.empty()) std::filesystem::create_directories(path, error);
  if (error.value() == ENOSPC || error.value() == EDQUOT)
    throw std::system_error(error, path.string() + ": cannot make the folder");
  if (error) throw InputError("{}: cannot make the folder: {}", path.string(), error.message());
}

void write_file(const std::filesystem::path& path, std::string_view bytes) {
  AtomicFile file(path);
  file.write(bytes);
  file.commit();
}

}  // namespace tidalbench
