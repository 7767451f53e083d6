#pragma once

#include <map>

#include "engine/output/block.hpp"
#include "engine/output/compressor.hpp"
#include "engine/output/hdf5.hpp"

namespace warpline::detail {

/// A new HDF5 file of tables, with a dataset for each column: a result, or one rank's segment of it.
class TableFile {
 public:
  struct Format {
    bool compressed;
    bool keeps_order_columns;
  };

  static constexpr Format merged{.compressed = true, .keeps_order_columns = false};

  TableFile(const std::filesystem::path& path, Format format);

  /// A `BlockStore`. An empty block leaves an empty table.
  void append(const TableSchema& stored, const Block& block);
  /// Copies the chunks of a table of numbers from a file of the same format. This file's table must end with a full
  /// chunk.
  void append_chunks(const TableSchema& stored, const std::filesystem::path& source);
  bool holds(const TableSchema& stored) const { return tables_.contains(stored.path()); }
  bool keeps_order_columns() const { return format_.keeps_order_columns; }
  hid_t id() const { return *file_; }
  void close();

 private:
  struct Table {
    std::vector<hdf5::Handle> datasets;
    hsize_t chunk_rows = 0;
    hsize_t rows = 0;
  };

  Table create_table(const TableSchema& stored, hsize_t chunk_rows);
  void write_numbers(hid_t dataset, hsize_t first, const Block::Cells& cells, std::size_t rows, std::size_t chunk_rows);

  Format format_;
  hdf5::Handle file_;
  std::map<std::string, Table> tables_;
  ChunkCompressor compressor_;
};

}  // namespace warpline::detail
