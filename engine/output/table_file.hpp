#pragma once

#include <map>
#include <memory>

#include "warpline/engine/output/block.hpp"
#include "warpline/engine/output/hdf5.hpp"

struct libdeflate_compressor;

namespace warpline::detail {

/// A new HDF5 file of tables, with a dataset for each column: a result, or one rank's segment of it.
class TableFile {
 public:
  struct Format {
    bool compressed;
    bool keeps_order_columns;
  };

  TableFile(const std::filesystem::path& path, Format format);

  /// A `BlockStore`. An empty block leaves an empty table.
  void append(const TableSchema& stored, const Block& block);
  bool holds(const TableSchema& stored) const { return tables_.contains(stored.path()); }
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
  std::unique_ptr<libdeflate_compressor, void (*)(libdeflate_compressor*)> compressor_;
  Bytes chunk_;
  Bytes deflated_;
};

/// Reads a table of a segment, `rows` at a time. The file is open only while it is read, since there may be thousands.
BlockSource read_segment(std::filesystem::path path, const TableSchema& stored, std::size_t rows);

}  // namespace warpline::detail
