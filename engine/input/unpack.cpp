#include "engine/input/unpack.hpp"

#include <libdeflate.h>

#include <algorithm>
#include <memory>
#include <vector>

#include "engine/input/records.hpp"
#include "warpline/errors.hpp"

namespace warpline::detail {
namespace {

constexpr std::string_view gzip_start = "\x1f\x8b";
constexpr std::string_view zip_start = "PK\x03\x04";
constexpr std::size_t deflate_best_ratio = 1032;

using Decompressor = std::unique_ptr<libdeflate_decompressor, void (*)(libdeflate_decompressor*)>;

Decompressor new_decompressor() { return {libdeflate_alloc_decompressor(), libdeflate_free_decompressor}; }

/// 0 beyond the end.
std::size_t little_endian(std::string_view bytes, std::size_t at, std::size_t width) {
  std::size_t value = 0;
  if (at > bytes.size() || width > bytes.size() - at) return 0;
  while (width-- > 0) value = value << 8 | static_cast<unsigned char>(bytes[at + width]);
  return value;
}

/// A file may be several members, joined end to end.
std::string gunzip(const std::string& path, std::string_view rest, std::size_t most_bytes) {
  const Decompressor decompressor = new_decompressor();
  const std::size_t last_size = little_endian(rest, rest.size() - 4, 4);
  std::string text(last_size <= std::min(most_bytes, deflate_best_ratio * rest.size()) ? last_size : 0, '\0');
  std::size_t filled = 0;
  while (rest.find_first_not_of('\0') != std::string_view::npos) {
    std::size_t used = 0;
    std::size_t made = 0;
    const libdeflate_result result = libdeflate_gzip_decompress_ex(
        decompressor.get(), rest.data(), rest.size(), text.data() + filled, text.size() - filled, &used, &made);
    if (result == LIBDEFLATE_INSUFFICIENT_SPACE) {
      check_size(path, text.size() + 1, most_bytes);
      text.resize(std::min(most_bytes, 2 * text.size() + rest.size()));
      continue;
    }
    if (result != LIBDEFLATE_SUCCESS) throw InputError(path, ": the gzip file is damaged or cut short");
    filled += made;
    rest.remove_prefix(used);
  }
  text.resize(filled);
  return text;
}

/// An entry of a zip archive's central directory, with the offsets of PKWARE's APPNOTE.
struct ZipMember {
  std::string_view entry;

  std::size_t field(std::size_t at, std::size_t width) const { return little_endian(entry, at, width); }
  bool is_encrypted() const { return (field(8, 2) & 1) != 0; }
  bool is_stored() const { return field(10, 2) == 0; }
  bool is_deflated() const { return field(10, 2) == 8; }
  std::size_t checksum() const { return field(16, 4); }
  std::size_t packed_size() const { return field(20, 4); }
  std::size_t size() const { return field(24, 4); }
  std::size_t offset() const { return field(42, 4); }
  std::string_view name() const { return entry.substr(fixed_size, field(28, 2)); }
  std::size_t entry_size() const { return fixed_size + field(28, 2) + field(30, 2) + field(32, 2); }

  static constexpr std::size_t fixed_size = 46;
};

std::vector<ZipMember> zip_members(std::string_view archive) {
  std::vector<ZipMember> members;
  const std::size_t end = archive.rfind("PK\x05\x06");
  if (end == std::string_view::npos) return members;
  for (std::size_t at = little_endian(archive, end + 16, 4); at + ZipMember::fixed_size <= end;) {
    if (!archive.substr(at).starts_with("PK\x01\x02")) break;
    at += members.emplace_back(ZipMember{archive.substr(at)}).entry_size();
  }
  return members;
}

ZipMember only_table(const std::string& path, std::string_view archive) {
  std::vector<ZipMember> members = zip_members(archive);
  const auto marks_workbook = [](const ZipMember& member) {
    return member.name() == "[Content_Types].xml" || member.name() == "mimetype";
  };
  if (members.empty()) throw InputError(path, ": the file is a workbook or zip archive that is damaged or cut short");
  if (std::ranges::any_of(members, marks_workbook))
    throw InputError(path, ": the file is a workbook; save it as plain CSV");
  std::erase_if(members, [](const ZipMember& member) {
    const std::string name = lower_case(member.name());
    return name.ends_with('/') || name.starts_with("__macosx/") || name.ends_with(".ds_store") ||
           name.find("readme") != std::string::npos || name == "documentation.csv" || name == "term.csv";
  });
  if (members.size() != 1)
    throw InputError(path, ": the zip archive holds ", members.size(), " files of data; unpack it, and name one");
  return members[0];
}

std::string unzip(const std::string& path, std::string_view archive, std::size_t most_bytes) {
  const ZipMember member = only_table(path, archive);
  constexpr std::size_t needs_zip64 = 0xffff'ffff;
  if (member.is_encrypted() || !(member.is_stored() || member.is_deflated()) || member.size() == needs_zip64)
    throw InputError(path, ": ", quote(member.name()), " is packed in a way that is not read; unpack it first");
  check_size(path, member.size(), most_bytes);
  const std::size_t local = member.offset();
  const std::size_t start = local + 30 + little_endian(archive, local + 26, 2) + little_endian(archive, local + 28, 2);
  const std::string_view packed = archive.substr(std::min(start, archive.size()), member.packed_size());
  std::string text(member.is_stored() ? packed : std::string_view());
  if (member.is_deflated() && member.size() <= deflate_best_ratio * packed.size()) {
    text.resize(member.size());
    const libdeflate_result result = libdeflate_deflate_decompress(new_decompressor().get(), packed.data(),
                                                                   packed.size(), text.data(), text.size(), nullptr);
    if (result != LIBDEFLATE_SUCCESS) text.clear();
  }
  if (libdeflate_crc32(0, text.data(), text.size()) != member.checksum())
    throw InputError(path, ": the zip archive is damaged");
  return text;
}

}  // namespace

void check_size(const std::string& path, std::size_t bytes, std::size_t most_bytes) {
  if (bytes > most_bytes) throw InputError(path, ": the file is larger than the limit of ", most_bytes >> 20, " MiB");
}

std::string unpack(const std::string& path, std::string bytes, std::size_t most_bytes) {
  if (bytes.starts_with(gzip_start)) return gunzip(path, bytes, most_bytes);
  if (bytes.starts_with(zip_start)) return unzip(path, bytes, most_bytes);
  return bytes;
}

}  // namespace warpline::detail
