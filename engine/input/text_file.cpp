#include "engine/input/text_file.hpp"

#include <iconv.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <filesystem>
#include <memory>
#include <optional>
#include <system_error>

#include "engine/input/file_chunks.hpp"
#include "engine/input/records.hpp"
#include "engine/input/unpack.hpp"
#include "warpline/errors.hpp"

namespace warpline::detail {
namespace {

std::string read_bytes(const std::string& path, const FileLimits& limits) {
  std::optional<LimitedBytes> bytes;
  read_chunks(path, [&](std::string_view chunk) {
    if (!bytes) {
      bytes.emplace(path, FileLimits{limits.bytes, limits.binds_lines && !is_packed(chunk)});
      std::error_code no_size;  // as with a pipe
      if (const std::uintmax_t size = std::filesystem::file_size(path, no_size); !no_size) bytes->expect(size);
    }
    bytes->append(chunk);
  });
  return bytes ? bytes->take() : std::string();
}

void unify_line_ends(std::string& text) {
  std::size_t size = std::min(text.find('\r'), text.size());
  for (std::size_t at = size; at < text.size(); ++at) {
    // Python's csv module on Windows can write \r\r\n.
    const std::string_view rest = std::string_view(text).substr(at);
    if (rest.starts_with("\r\n") || rest.starts_with("\r\r\n")) continue;
    text[size++] = text[at] == '\r' ? '\n' : text[at];
  }
  text.resize(size);
}

bool is_ascii(std::string_view bytes) {
  unsigned char all = 0;
  for (const char byte : bytes) all |= static_cast<unsigned char>(byte);
  return all < 0x80;
}

/// Replaces the bytes with UTF-8. Returns false, and keeps the text so far, at a byte that the encoding does not allow.
bool decode(std::string& bytes, const std::string& encoding) {
  if (encoding == "UTF-8" && is_ascii(bytes)) return true;  // iconv would take longer than all the rest
  iconv_t opened = iconv_open("UTF-8", encoding.c_str());
  if (reinterpret_cast<std::intptr_t>(opened) == -1) {
    throw InputError("--encoding: ", quote(encoding), " is unknown; `iconv -l` lists the names");
  }
  const std::unique_ptr<void, int (*)(iconv_t)> converter(opened, iconv_close);
  std::string text;
  std::array<char, 1 << 16> block{};
  char* in = bytes.data();
  std::size_t in_left = bytes.size();
  bool is_valid = true;
  for (bool flushed = false; !flushed && is_valid;) {
    flushed = in_left == 0;  // some decoders hold a letter back in case an accent follows
    char* out = block.data();
    std::size_t out_left = block.size();
    const std::size_t status = iconv(opened, flushed ? nullptr : &in, &in_left, &out, &out_left);
    is_valid = status != static_cast<std::size_t>(-1) || errno == E2BIG;
    text.append(block.data(), out);
  }
  bytes = std::move(text);
  return is_valid;
}

std::string text_of(const std::string& path, std::string text, const std::string& encoding) {
  const bool is_valid = decode(text, encoding);
  unify_line_ends(text);
  if (const std::size_t zero = text.find('\0'); !is_valid || zero != std::string::npos) {
    const auto line = 1 + static_cast<std::size_t>(std::ranges::count(std::string_view(text).substr(0, zero), '\n'));
    throw InputError(place(path, line), "the file is not ", encoding, " text; name its encoding, as in ",
                     "--encoding windows-1252 or utf-16, or if it is a workbook or an archive, save it as plain CSV");
  }
  if (constexpr std::string_view mark = "\ufeff"; text.starts_with(mark)) text.erase(0, mark.size());
  if (text.ends_with('\x1a')) text.pop_back();  // the end-of-file mark of DOS
  return text;
}

}  // namespace

std::string read_text_file(const std::string& path, const std::string& encoding, const FileLimits& limits) {
  std::string text = naming_lack_of_memory(path, [&] {
    return text_of(path, unpack(path, read_bytes(path, limits), limits), encoding.empty() ? "UTF-8" : encoding);
  });
  limits.check_lines(path, text);
  return text;
}

}  // namespace warpline::detail
