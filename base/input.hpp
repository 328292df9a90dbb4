// The one place where files are opened, unzipped and decoded.
#pragma once

#include <cstdint>
#include <filesystem>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

struct gzFile_s;  // NOLINT(readability-identifier-naming): zlib's

namespace tidalbench {

inline constexpr std::size_t kMaxLineBytes = std::size_t{16} << 20U;
inline constexpr std::uint64_t kMaxUnzippedBytes = std::uint64_t{512} << 30U;

/// Star tables shrink by a factor of 2 to 10. The ratio is checked once this many bytes are unzipped.
inline constexpr std::uint64_t kMaxZipRatio = 100;
inline constexpr std::uint64_t kUncheckedBytes = std::uint64_t{128} << 20U;

/// The bytes of a file, unzipped if it is gzipped.
class ByteReader {
 public:
  explicit ByteReader(const std::filesystem::path& path);

  /// Appends up to `count` bytes and returns how many; fewer only at the end of the file.
  std::size_t append_to(std::string& buffer, std::size_t count);
  [[nodiscard]] bool gzipped() const;
  [[nodiscard]] const std::string& name() const { return name_; }

 private:
  std::string name_;
  std::unique_ptr<gzFile_s, int (*)(gzFile_s*)> file_;
  std::uint64_t total_ = 0;
};

/// A gzipped file as a temporary plain one, for a reader that must seek.
class Unzipped {
 public:
  explicit Unzipped(const std::filesystem::path& zipped);
  Unzipped(const Unzipped&) = delete;
  Unzipped& operator=(const Unzipped&) = delete;
  ~Unzipped() { static_cast<void>(std::remove(name_.c_str())); }

  [[nodiscard]] std::filesystem::path path() const { return name_; }

 private:
  Unzipped() = default;
  std::string name_;
};

/// The lines of a text file as UTF-8, whatever its line ends. UTF-16 is known by its byte-order mark.
class LineReader {
 public:
  explicit LineReader(const std::filesystem::path& path);

  /// The first chunk of the text, which may end within a line. Call it before any line is read.
  [[nodiscard]] std::string_view head() const { return std::string_view(buffer_).substr(start_); }
  /// The next line without its end; valid until the next call.
  [[nodiscard]] std::optional<std::string_view> next();
  /// The whole lines that come next, with their ends: about `bytes` of them, or none if the first is longer. Valid
  /// until the next call of `ahead` or `next`.
  [[nodiscard]] std::string_view ahead(std::size_t bytes);
  /// Reads about `bytes` past the `lines` that `ahead` gave, which stay valid: other threads may parse them meanwhile.
  void read_beyond(std::string_view lines, std::size_t bytes);
  /// Passes over the first lines of what `ahead` gave.
  void skip(std::size_t bytes, std::size_t lines) {
    start_ += bytes;
    line_ += lines;
  }
  /// "file, line N", for messages.
  [[nodiscard]] std::string place() const;
  [[nodiscard]] std::size_t line_number() const { return line_; }
  [[nodiscard]] const std::string& name() const { return bytes_.name(); }

 private:
  bool refill();
  bool read_into(std::string& text);
  /// Converts `text`, from the offset `from` on, to UTF-8 with "\n" line ends.
  void decode(std::string& text, std::size_t from);

  ByteReader bytes_;
  /// Null for UTF-8. A character that a chunk cuts in two waits in `undecoded_`.
  std::unique_ptr<void, int (*)(void*)> from_utf16_;
  std::string undecoded_;
  std::string buffer_;
  std::size_t start_ = 0;
  /// The text that `read_beyond` has read ahead. It continues `buffer_` from the offset `spare_from_`.
  std::string spare_;
  std::optional<std::size_t> spare_from_;
  std::size_t line_ = 0;
  bool after_return_ = false;
};

/// A small text file, such as settings, decoded as by LineReader.
[[nodiscard]] std::string read_text(const std::filesystem::path& path);

}  // namespace tidalbench
