#include "engine/output/compressor.hpp"

#include <libdeflate.h>

#include <bitset>

namespace warpline::detail {
namespace {

/// All first bytes, then all second bytes, and so on.
template <std::size_t Width>
void shuffle(const unsigned char* __restrict numbers, std::size_t count, unsigned char* __restrict planes) {
  for (std::size_t byte = 0; byte < Width; ++byte) {
    for (std::size_t index = 0; index < count; ++index) planes[byte * count + index] = numbers[index * Width + byte];
  }
}

/// Whether a plane of bytes looks random: about 162 of 256 such bytes differ. Deflate is slowest there, and gains
/// almost nothing.
bool is_noise(ByteView plane) {
  constexpr std::size_t sample = 256;
  if (plane.size() < sample) return false;
  std::bitset<256> seen;
  for (const unsigned char byte : plane.subspan((plane.size() - sample) / 2, sample)) seen.set(byte);
  return seen.count() > 120 && seen.count() < 200;  // more would be a counter
}

}  // namespace

ChunkCompressor::ChunkCompressor() : deflater_(nullptr, libdeflate_free_compressor) {}

ByteView ChunkCompressor::compress(ByteView numbers, std::size_t width) {
  if (!deflater_) deflater_.reset(libdeflate_alloc_compressor(level));
  if (!deflater_) throw std::bad_alloc();
  const std::size_t count = numbers.size() / width;
  planes_.resize(numbers.size());
  const auto shuffle_by_width = width == 8   ? shuffle<8>
                                : width == 4 ? shuffle<4>
                                : width == 2 ? shuffle<2>
                                             : shuffle<1>;
  shuffle_by_width(numbers.data(), count, planes_.data());

  // A zlib stream (RFC 1950, 1951). Low bytes come first, so noise goes into stored blocks ahead of the deflated rest.
  stream_ = {0x78, 0x01};
  ByteView rest = planes_;
  for (; rest.size() > count && is_noise(rest.first(count)); rest = rest.subspan(count)) {
    stream_.push_back(0);
    append_value(stream_, static_cast<std::uint16_t>(count));
    append_value(stream_, static_cast<std::uint16_t>(~count));
    append_bytes(stream_, rest.data(), count);
  }
  const std::size_t start = stream_.size();
  const std::size_t room = libdeflate_deflate_compress_bound(deflater_.get(), rest.size());
  stream_.resize(start + room);
  stream_.resize(start + libdeflate_deflate_compress(deflater_.get(), rest.data(), rest.size(), &stream_[start], room));
  append_value(stream_, __builtin_bswap32(libdeflate_adler32(1, planes_.data(), planes_.size())));
  return stream_;
}

}  // namespace warpline::detail
