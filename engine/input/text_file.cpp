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

using namespace std::string_view_literals;

struct Signature {
  std::string_view bytes;
  const char* name;
};

// UTF-32LE comes first, since its mark starts with that of UTF-16LE.
constexpr std::array<Signature, 5> byte_order_marks = {{{"\xff\xfe\0\0"sv, "UTF-32LE"},
                                                        {"\0\0\xfe\xff"sv, "UTF-32BE"},
                                                        {"\xff\xfe", "UTF-16LE"},
                                                        {"\xfe\xff", "UTF-16BE"},
                                                        {"\xef\xbb\xbf", "UTF-8"}}};

constexpr std::array<Signature, 4> binary_formats = {{{"\xd0\xcf\x11\xe0", "an Excel workbook"},
                                                      {"BZh91AY", "compressed with bzip2"},
                                                      {"\xfd"
                                                       "7zXZ",
                                                       "compressed with xz"},
                                                      {"\x28\xb5\x2f\xfd", "compressed with zstd"}}};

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

struct Decoded {
  std::string text;  // up to the first byte that the encoding does not allow
  bool complete = true;

  std::size_t last_line() const { return 1 + static_cast<std::size_t>(std::count(text.begin(), text.end(), '\n')); }
};

bool is_ascii(std::string_view bytes) {
  unsigned char all = 0;
  for (const char byte : bytes) all |= static_cast<unsigned char>(byte);
  return all < 0x80;
}

/// Takes the bytes where they need no decoding.
Decoded decode(std::string& bytes, const std::string& encoding) {
  if (encoding == "UTF-8" && is_ascii(bytes)) {
    unify_line_ends(bytes);
    return {std::move(bytes)};
  }
  iconv_t opened = iconv_open("UTF-8", encoding.c_str());
  if (reinterpret_cast<std::intptr_t>(opened) == -1) {
    throw InputError("--encoding: ", quote(encoding), " is unknown; `iconv -l` lists the names");
  }
  const std::unique_ptr<void, int (*)(iconv_t)> converter(opened, iconv_close);
  Decoded decoded;
  std::array<char, 1 << 16> block{};
  char* in = bytes.data();
  std::size_t in_left = bytes.size();
  for (bool flushed = false; !flushed && decoded.complete;) {
    flushed = in_left == 0;  // some decoders hold a letter back in case an accent follows
    char* out = block.data();
    std::size_t out_left = block.size();
    const std::size_t status = iconv(opened, flushed ? nullptr : &in, &in_left, &out, &out_left);
    decoded.complete = status != static_cast<std::size_t>(-1) || errno == E2BIG;
    decoded.text.append(block.data(), out);
  }
  unify_line_ends(decoded.text);
  return decoded;
}

/// Tells UTF-16 and UTF-32 with no BOM by the zero bytes of a first character from ASCII.
std::string wide_encoding(std::string_view bytes) {
  std::string zeros;
  for (const char byte : bytes.substr(0, 4)) zeros += byte == 0 ? '0' : 'x';
  if (zeros == "x000") return "UTF-32LE";
  if (zeros == "000x") return "UTF-32BE";
  if (zeros == "x0x0") return "UTF-16LE";
  if (zeros == "0x0x") return "UTF-16BE";
  return {};
}

std::string known_encoding(std::string_view bytes, const std::string& given) {
  for (const Signature& mark : byte_order_marks) {
    if (bytes.starts_with(mark.bytes)) return mark.name;
  }
  return given.empty() ? wide_encoding(bytes) : given;
}

std::string text_of(const std::string& path, std::string bytes, const std::string& encoding,
                    std::vector<std::string>& warnings) {
  for (const Signature& format : binary_formats) {
    if (bytes.starts_with(format.bytes))
      throw InputError(path, ": the file is ", format.name, "; save it as plain CSV");
  }

  const std::string known = known_encoding(bytes, encoding);
  Decoded decoded = decode(bytes, known.empty() ? "UTF-8" : known);
  if (!decoded.complete && known.empty()) {
    warnings.push_back(concat(place(path, decoded.last_line()),
                              "not UTF-8, so the file is read as Windows-1252; name another with --encoding"));
    decoded = decode(bytes, "WINDOWS-1252");
  }
  if (!decoded.complete) {
    throw InputError(place(path, decoded.last_line()), "the text is not valid ",
                     known.empty() ? "UTF-8 or Windows-1252" : known, "; name its encoding with --encoding");
  }

  std::string& text = decoded.text;
  if (const std::size_t zero = text.find('\0'); zero != std::string::npos) {
    text.resize(zero);
    throw InputError(place(path, decoded.last_line()), "a zero byte; the file is not text, or needs --encoding");
  }
  if (text.starts_with("\ufeff")) text.erase(0, "\ufeff"sv.size());
  if (text.ends_with('\x1a')) text.pop_back();  // the end-of-file mark of DOS
  return std::move(text);
}

}  // namespace

std::string read_text_file(const std::string& path, const std::string& encoding, const FileLimits& limits,
                           std::vector<std::string>& warnings) {
  std::string text = naming_lack_of_memory(
      path, [&] { return text_of(path, unpack(path, read_bytes(path, limits), limits), encoding, warnings); });
  limits.check_lines(path, text);
  return text;
}

}  // namespace warpline::detail
