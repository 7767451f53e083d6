#pragma once

#include <memory>

#include "warpline/detail/bytes.hpp"

struct libdeflate_compressor;

namespace warpline::detail {

/// Does the work of HDF5's shuffle and deflate filters, several times as fast. Any HDF5 reads the result.
class ChunkCompressor {
 public:
  static constexpr int level = 1;

  ChunkCompressor();

  /// Takes up to 65,535 numbers of `width` bytes. The result is valid until the next call.
  ByteView compress(ByteView numbers, std::size_t width);

 private:
  std::unique_ptr<libdeflate_compressor, void (*)(libdeflate_compressor*)> deflater_;
  Bytes planes_;
  Bytes stream_;
};

}  // namespace warpline::detail
