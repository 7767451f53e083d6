#include "engine/input/unpack.hpp"

#define ZLIB_CONST
#include <libdeflate.h>
#include <zip.h>
#include <zlib.h>

#include <algorithm>
#include <memory>
#include <optional>
#include <vector>

#include "engine/input/records.hpp"
#include "warpline/errors.hpp"

namespace warpline::detail {
namespace {

constexpr std::string_view gzip_start = "\x1f\x8b";
constexpr std::string_view zip_start = "PK\x03\x04";
constexpr std::size_t unpacked_piece_bytes = 1 << 16;

/// libdeflate is the fastest, but needs room for the whole at once. So it gets only a file of one member that grows
/// no more than ordinary tables do.
std::optional<std::string> gunzip_at_once(std::string_view packed, const FileLimits& limits) {
  constexpr std::size_t ordinary_growth = 32;
  std::size_t size = 0;  // the last four bytes hold it, the lowest first
  for (std::size_t back = 1; back <= std::min<std::size_t>(4, packed.size()); ++back)
    size = size << 8 | static_cast<unsigned char>(packed[packed.size() - back]);
  if (size > std::min(limits.bytes, ordinary_growth * packed.size())) return std::nullopt;
  const std::unique_ptr<libdeflate_decompressor, void (*)(libdeflate_decompressor*)> decompressor(
      libdeflate_alloc_decompressor(), libdeflate_free_decompressor);
  if (!decompressor) throw std::bad_alloc();
  std::string text(size, '\0');
  std::size_t used = 0;
  const libdeflate_result result = libdeflate_gzip_decompress_ex(decompressor.get(), packed.data(), packed.size(),
                                                                 text.data(), size, &used, nullptr);
  if (result != LIBDEFLATE_SUCCESS || used != packed.size()) return std::nullopt;
  return text;
}

/// A file may be several members, joined end to end, and padded with zeros.
std::string gunzip_in_pieces(const std::string& path, std::string_view rest, const FileLimits& limits) {
  constexpr int gzip_only = 16 + MAX_WBITS;
  z_stream stream{};
  if (inflateInit2(&stream, gzip_only) != Z_OK) throw std::bad_alloc();
  const std::unique_ptr<z_stream, int (*)(z_stream*)> ender(&stream, inflateEnd);
  LimitedBytes text(path, limits);
  std::string piece(unpacked_piece_bytes, '\0');
  for (int status = Z_OK; status != Z_STREAM_END || rest.find_first_not_of('\0') != std::string_view::npos;) {
    if (status == Z_STREAM_END) inflateReset(&stream);
    const auto offered = static_cast<uInt>(std::min(rest.size(), unpacked_piece_bytes));
    stream.next_in = reinterpret_cast<const Bytef*>(rest.data());
    stream.avail_in = offered;
    stream.next_out = reinterpret_cast<Bytef*>(piece.data());
    stream.avail_out = unpacked_piece_bytes;
    status = inflate(&stream, Z_NO_FLUSH);
    if (status == Z_MEM_ERROR) throw std::bad_alloc();
    if (status != Z_OK && status != Z_STREAM_END) throw InputError(path, ": the gzip file is damaged or cut short");
    rest.remove_prefix(offered - stream.avail_in);
    text.append({piece.data(), unpacked_piece_bytes - stream.avail_out});
  }
  return text.take();
}

using ZipArchive = std::unique_ptr<zip_t, void (*)(zip_t*)>;

ZipArchive open_zip(const std::string& path, std::string_view bytes) {
  zip_source_t* source = zip_source_buffer_create(bytes.data(), bytes.size(), 0, nullptr);
  if (source == nullptr) throw std::bad_alloc();
  ZipArchive archive(zip_open_from_source(source, ZIP_RDONLY, nullptr), zip_discard);
  if (archive) return archive;
  zip_source_free(source);
  throw InputError(path, ": the file is a workbook or zip archive that is damaged or cut short");
}

zip_stat_t only_table(const std::string& path, zip_t* archive) {
  std::vector<zip_stat_t> tables;
  const auto count = static_cast<zip_uint64_t>(zip_get_num_entries(archive, 0));
  for (zip_uint64_t index = 0; index < count; ++index) {
    zip_stat_t member{};
    if (zip_stat_index(archive, index, 0, &member) != 0) throw InputError(path, ": the zip archive is damaged");
    const std::string name = lower_case(member.name);
    if (name == "[content_types].xml" || name == "mimetype")
      throw InputError(path, ": the file is a workbook; save it as plain CSV");
    const bool is_no_data = name.ends_with('/') || name.starts_with("__macosx/") || name.ends_with(".ds_store") ||
                            name.find("readme") != std::string::npos || name == "documentation.csv" ||
                            name == "term.csv";
    if (!is_no_data) tables.push_back(member);
  }
  if (tables.size() != 1)
    throw InputError(path, ": the zip archive holds ", tables.size(), " files of data; unpack it, and name one");
  return tables[0];
}

std::string unzip(const std::string& path, std::string_view bytes, const FileLimits& limits) {
  const ZipArchive archive = open_zip(path, bytes);
  const zip_stat_t member = only_table(path, archive.get());
  if (member.encryption_method != ZIP_EM_NONE || zip_compression_method_supported(member.comp_method, 0) == 0)
    throw InputError(path, ": ", quote(member.name), " is packed in a way that is not read; unpack it first");
  LimitedBytes text(path, limits);
  text.expect(member.size);
  const std::unique_ptr<zip_file_t, int (*)(zip_file_t*)> file(zip_fopen_index(archive.get(), member.index, 0),
                                                               zip_fclose);
  std::string piece(unpacked_piece_bytes, '\0');
  while (true) {
    const zip_int64_t size = file ? zip_fread(file.get(), piece.data(), piece.size()) : -1;  // the last checks the CRC
    if (size < 0) throw InputError(path, ": the zip archive is damaged");
    if (size == 0) return text.take();
    text.append({piece.data(), static_cast<std::size_t>(size)});
  }
}

}  // namespace

bool is_packed(std::string_view start) { return start.starts_with(gzip_start) || start.starts_with(zip_start); }

std::string unpack(const std::string& path, std::string bytes, const FileLimits& limits) {
  if (!is_packed(bytes)) return bytes;
  if (bytes.starts_with(zip_start)) return unzip(path, bytes, limits);
  std::optional<std::string> text = gunzip_at_once(bytes, limits);
  return text ? std::move(*text) : gunzip_in_pieces(path, bytes, limits);
}

}  // namespace warpline::detail
