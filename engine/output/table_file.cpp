#include "engine/output/table_file.hpp"

#include <algorithm>

#include "engine/output/segment_reader.hpp"

namespace warpline::detail {
namespace {

using hdf5::check;
using hdf5::Handle;

void write_texts(hid_t dataset, hsize_t first, const Block::Cells& cells, std::size_t rows) {
  std::vector<const char*> texts(rows);
  std::vector<std::string> stored(rows);
  for (std::size_t row = 0; row < rows; ++row) {
    stored[row] = hdf5::storable(cells.texts[row]);
    texts[row] = stored[row].c_str();
  }
  const auto [in_memory, in_file] = hdf5::select_rows(dataset, first, rows);
  check(H5Dwrite(dataset, *Handle(H5Dget_type(dataset)), *in_memory, *in_file, H5P_DEFAULT, texts.data()));
}

}  // namespace

TableFile::TableFile(const std::filesystem::path& path, Format format)
    : format_(format), file_(hdf5::create_file(path)) {}

TableFile::Table TableFile::create_table(const TableSchema& stored, hsize_t chunk_rows) {
  Table table{{}, chunk_rows};
  const Handle group = hdf5::group(*file_, stored.path());
  const hsize_t unlimited = H5S_UNLIMITED;
  const Handle space(H5Screate_simple(1, &table.rows, &unlimited));
  const std::size_t columns = stored.columns.size() - (format_.keeps_order_columns ? 0 : order_columns);
  for (const Column& column : std::span(stored.columns).first(columns)) {
    const Handle creation(H5Pcreate(H5P_DATASET_CREATE));
    check(H5Pset_chunk(*creation, 1, &chunk_rows));
    check(H5Pset_obj_track_times(*creation, false));
    if (format_.compressed && column.type != CellType::text) check(H5Pset_shuffle(*creation));
    if (format_.compressed) check(H5Pset_deflate(*creation, ChunkCompressor::level));
    table.datasets.emplace_back(
        H5Dcreate2(*group, column.name.c_str(), *hdf5::type_of(column), *space, H5P_DEFAULT, *creation, H5P_DEFAULT));
    if (column.holds_lps) hdf5::set_attribute(*table.datasets.back(), "holds", std::string("lp"));
  }
  return table;
}

void TableFile::append(const TableSchema& stored, const Block& block) {
  if (!holds(stored)) tables_.emplace(stored.path(), create_table(stored, std::max<std::size_t>(1, block.rows())));
  if (block.rows() == 0) return;
  Table& table = tables_.at(stored.path());
  const hsize_t first = std::exchange(table.rows, table.rows + block.rows());
  for (std::size_t index = 0; index < table.datasets.size(); ++index) {
    const hid_t dataset = *table.datasets[index];
    check(H5Dset_extent(dataset, &table.rows));
    if (block.column(index).width == 0) {
      write_texts(dataset, first, block.column(index), block.rows());
    } else {
      write_numbers(dataset, first, block.column(index), block.rows(), table.chunk_rows);
    }
  }
}

void TableFile::write_numbers(hid_t dataset, hsize_t first, const Block::Cells& cells, std::size_t rows,
                              std::size_t chunk_rows) {
  ByteView chunk = ByteView(cells.numbers).first(rows * cells.width);
  Bytes padded;
  if (rows < chunk_rows) {
    padded.assign(chunk.begin(), chunk.end());
    padded.resize(chunk_rows * cells.width);
    chunk = padded;
  }
  if (format_.compressed) chunk = compressor_.compress(chunk, cells.width);
  check(H5Dwrite_chunk(dataset, H5P_DEFAULT, 0, &first, chunk.size(), chunk.data()));
}

void TableFile::append_chunks(const TableSchema& stored, const std::filesystem::path& source) {
  Table& table = tables_.at(stored.path());
  const std::vector<Handle> columns = open_table(source, stored, table.datasets.size());
  const hsize_t rows = hdf5::rows_of(*columns.at(0));
  const hsize_t start = std::exchange(table.rows, table.rows + rows);
  Bytes chunk;
  for (std::size_t index = 0; index < columns.size(); ++index) {
    check(H5Dset_extent(*table.datasets[index], &table.rows));
    for (hsize_t first = 0; first < rows; first += table.chunk_rows) {
      hsize_t size = 0;
      check(H5Dget_chunk_storage_size(*columns[index], &first, &size));
      chunk.resize(size);
      std::uint32_t skipped_filters = 0;
#if H5_VERSION_GE(2, 0, 0)
      std::size_t room = chunk.size();
      check(H5Dread_chunk2(*columns[index], H5P_DEFAULT, &first, &skipped_filters, chunk.data(), &room));
#else
      check(H5Dread_chunk(*columns[index], H5P_DEFAULT, &first, &skipped_filters, chunk.data()));
#endif
      const hsize_t place = start + first;
      check(H5Dwrite_chunk(*table.datasets[index], H5P_DEFAULT, skipped_filters, &place, size, chunk.data()));
    }
  }
}

void TableFile::close() {
  check(H5Fflush(*file_, H5F_SCOPE_LOCAL));
  for (auto& [path, table] : tables_) {
    for (Handle& dataset : table.datasets) dataset.close();
  }
  file_.close();
}

}  // namespace warpline::detail
