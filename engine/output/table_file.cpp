#include "warpline/engine/output/table_file.hpp"

#include <algorithm>

namespace warpline::detail {
namespace {

using hdf5::check;
using hdf5::Handle;

void write_texts(hid_t dataset, hsize_t first, const Block::Cells& cells, std::size_t rows) {
  std::vector<const char*> texts(rows);
  for (std::size_t row = 0; row < rows; ++row) texts[row] = cells.texts[row].c_str();
  const auto [in_memory, in_file] = hdf5::select_rows(dataset, first, rows);
  check(H5Dwrite(dataset, *Handle(H5Dget_type(dataset)), *in_memory, *in_file, H5P_DEFAULT, texts.data()));
}

void read_cells(hid_t dataset, const Column& column, hsize_t first, std::size_t rows, Block::Cells& cells) {
  const auto [in_memory, in_file] = hdf5::select_rows(dataset, first, rows);
  std::vector<char*> texts(cells.width == 0 ? rows : 0);
  void* target = cells.width == 0 ? static_cast<void*>(texts.data()) : cells.numbers.data();
  check(H5Dread(dataset, *hdf5::type_of(column), *in_memory, *in_file, H5P_DEFAULT, target));
  for (std::size_t row = 0; row < texts.size(); ++row) {
    cells.texts[row] = texts[row] != nullptr ? texts[row] : "";
    H5free_memory(texts[row]);
  }
}

/// Empty where the file lacks the table. The datasets keep the file open.
std::vector<Handle> open_table(const std::filesystem::path& path, const TableSchema& stored) {
  const Handle file = hdf5::open_file(path);
  std::vector<Handle> datasets;
  if (!hdf5::exists(*file, stored.path())) return datasets;
  for (const Column& column : stored.columns) {
    datasets.emplace_back(H5Dopen2(*file, concat(stored.path(), '/', column.name).c_str(), H5P_DEFAULT));
  }
  return datasets;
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

void TableFile::close() {
  check(H5Fflush(*file_, H5F_SCOPE_LOCAL));
  for (auto& [path, table] : tables_) {
    for (Handle& dataset : table.datasets) dataset.close();
  }
  file_.close();
}

BlockSource read_segment(std::filesystem::path path, const TableSchema& stored, std::size_t rows, bool stays_open) {
  const auto datasets = std::make_shared<std::vector<Handle>>();
  return [path = std::move(path), &stored, rows, stays_open, datasets, first = hsize_t{0}](Block& block) mutable {
    if (datasets->empty()) *datasets = open_table(path, stored);
    if (datasets->empty()) return false;
    const auto total =
        static_cast<hsize_t>(check(H5Sget_simple_extent_npoints(*Handle(H5Dget_space(*datasets->front())))));
    block.resize(std::min<hsize_t>(rows, total - first));
    for (std::size_t index = 0; block.rows() > 0 && index < stored.columns.size(); ++index) {
      read_cells(*(*datasets)[index], stored.columns[index], first, block.rows(), block.column(index));
    }
    first += block.rows();
    if (!stays_open) datasets->clear();
    return block.rows() > 0;
  };
}

}  // namespace warpline::detail
