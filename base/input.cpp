#include "base/input.hpp"

#include <iconv.h>
#include <unistd.h>
#include <zlib.h>

#include <cerrno>
#include <system_error>
#include <utility>

#include "base/error.hpp"

namespace tidalbench {
namespace {

constexpr std::size_t kChunkBytes = std::size_t{1} << 18U;

}  // namespace

ByteReader::ByteReader(const std::filesystem::path& path) : name_(path.string()), file_(nullptr, gzclose) {
  std::error_code error;
  if (std::filesystem::is_directory(path, error)) throw InputError("{}: is a folder, not a file", name_);
  file_.reset(gzopen(path.c_str(), "rbe"));
  if (!file_) throw InputError("{}: cannot open: {}", name_, std::generic_category().message(errno));
  gzbuffer(file_.get(), kChunkBytes / 2);
}

std::size_t ByteReader::append_to(std::string& buffer, std::size_t count) {
  const std::size_t before = buffer.size();
  buffer.resize(before + count);
  const std::size_t bytes_read = gzfread(buffer.data() + before, 1, count, file_.get());
  buffer.resize(before + bytes_read);
  int status = Z_OK;
  gzerror(file_.get(), &status);
  if (status == Z_ERRNO) throw InputError("{}: cannot read: {}", name_, std::generic_category().message(errno));
  if (status != Z_OK) throw InputError("{}: its gzip data are damaged or cut short", name_);
  total_ += bytes_read;
  if (total_ > kMaxUnzippedBytes) throw InputError("{}: is past the limit of {} GiB", name_, kMaxUnzippedBytes >> 30U);
  if (total_ > kUncheckedBytes && total_ > kMaxZipRatio * static_cast<std::uint64_t>(gzoffset(file_.get()))) {
    throw InputError("{}: unzips to over the limit of {} times its size, which no star table does", name_,
                     kMaxZipRatio);
  }
  return bytes_read;
}

bool ByteReader::gzipped() const { return gzdirect(file_.get()) == 0; }

Unzipped::Unzipped(const std::filesystem::path& zipped) : Unzipped() {  // so that a failure below removes the file
  name_ = std::filesystem::temp_directory_path() / ".tidalbench-XXXXXX";
  const auto fail = [&] {
    throw std::system_error(errno, std::generic_category(),
                            fmt::format("{}: cannot unzip it to {}", zipped.string(), name_));
  };
  const std::unique_ptr<std::FILE, int (*)(std::FILE*)> file(fdopen(mkstemp(name_.data()), "wb"), std::fclose);
  if (!file) fail();
  ByteReader bytes(zipped);
  for (std::string block; bytes.append_to(block, kChunkBytes) > 0; block.clear()) {
    if (std::fwrite(block.data(), 1, block.size(), file.get()) != block.size()) fail();
  }
  if (std::fflush(file.get()) != 0) fail();
}

LineReader::LineReader(const std::filesystem::path& path) : bytes_(path), from_utf16_(nullptr, iconv_close) {
  bytes_.append_to(buffer_, kChunkBytes);
  if (buffer_.starts_with("\xFF\xFE") || buffer_.starts_with("\xFE\xFF"))
    from_utf16_.reset(iconv_open("UTF-8", "UTF-16"));
  decode(buffer_, 0);
  if (buffer_.find('\0') != std::string::npos) {
    throw InputError(
        "{}: is neither UTF-8, nor UTF-16 with a byte-order mark, nor a binary format that tidalbench reads", name());
  }
  while (buffer_.compare(start_, 3, "\xEF\xBB\xBF") == 0) start_ += 3;
}

void LineReader::decode(std::string& text, std::size_t from) {
  if (from_utf16_) {
    undecoded_.append(text, from);
    std::size_t left = undecoded_.size(), room = 2 * left;
    text.resize(from + room);
    char *in = undecoded_.data(), *out = text.data() + from;
    if (iconv(from_utf16_.get(), &in, &left, &out, &room) == SIZE_MAX && errno == EILSEQ)
      throw InputError("{}: starts as UTF-16, and is damaged after line {}", name(), line_);
    text.resize(text.size() - room);
    undecoded_.erase(0, undecoded_.size() - left);
  }
  if (!after_return_ && text.find('\r', from) == std::string::npos) return;
  for (const char c : std::exchange(text, text.substr(0, from)).substr(from)) {
    if (c != '\n' || !after_return_) text += c == '\r' ? '\n' : c;
    after_return_ = c == '\r';
  }
}

bool LineReader::read_into(std::string& text) {
  const std::size_t before = text.size();
  if (bytes_.append_to(text, kChunkBytes) == 0) return false;
  decode(text, before);
  return true;
}

bool LineReader::refill() {
  const std::size_t start = std::exchange(start_, 0);
  if (const std::optional<std::size_t> from = std::exchange(spare_from_, std::nullopt)) {
    start < *from ? spare_.insert(0, buffer_, start, *from - start) : spare_.erase(0, start - *from);
    buffer_.swap(spare_);
    return true;
  }
  buffer_.erase(0, start);
  if (buffer_.size() > kMaxLineBytes) {
    throw InputError("{}, line {}: is longer than the limit of {} MiB", name(), line_ + 1, kMaxLineBytes >> 20U);
  }
  return read_into(buffer_);
}

void LineReader::read_beyond(std::string_view lines, std::size_t bytes) {
  if (spare_from_) return;
  spare_from_ = start_ + lines.size();
  spare_.assign(buffer_, *spare_from_);
  while (spare_.size() < bytes && read_into(spare_)) continue;
}

std::optional<std::string_view> LineReader::next() {
  std::size_t end = buffer_.find('\n', start_);
  while (end == std::string::npos) {
    if (!refill()) {
      if (buffer_.empty()) return std::nullopt;
      buffer_ += '\n';
    }
    end = buffer_.find('\n');
  }
  const std::string_view line(buffer_.data() + start_, end - start_);
  start_ = end + 1;
  ++line_;
  return line;
}

std::string_view LineReader::ahead(std::size_t bytes) {
  while (buffer_.size() - start_ < bytes && refill()) {
  }
  const std::string_view text = std::string_view(buffer_).substr(start_, bytes);
  return text.substr(0, text.rfind('\n') + 1);
}

std::string LineReader::place() const { return fmt::format("{}, line {}", name(), line_); }

std::string read_text(const std::filesystem::path& path) {
  LineReader lines(path);
  std::string text;
  while (const auto line = lines.next()) {
    text.append(*line).push_back('\n');
    if (text.size() > kMaxLineBytes) throw InputError("{}: is over {} MiB", lines.name(), kMaxLineBytes >> 20U);
  }
  return text;
}

}  // namespace tidalbench
