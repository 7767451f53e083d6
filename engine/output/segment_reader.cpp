#include "engine/output/segment_reader.hpp"

#include <algorithm>

namespace warpline::detail {
namespace {

using hdf5::check;
using hdf5::Handle;

void read_cells(hid_t dataset, const Column& column, hsize_t first, std::size_t rows, Block::Cells& cells) {
  const auto [in_memory, in_file] = hdf5::select_rows(dataset, first, rows);
  std::vector<char*> texts(cells.width == 0 ? rows : 0);
  void* target = cells.width == 0 ? static_cast<void*>(texts.data()) : cells.numbers.data();
  // Older checkpoints hold every enum as unsigned, with the right bits.
  const Handle type = column.is_enum ? Handle(H5Dget_type(dataset)) : hdf5::type_of(column);
  check(H5Dread(dataset, *type, *in_memory, *in_file, H5P_DEFAULT, target));
  for (std::size_t row = 0; row < texts.size(); ++row) {
    cells.texts[row] = texts[row] != nullptr ? texts[row] : "";
    H5free_memory(texts[row]);
  }
}

}  // namespace

std::vector<Handle> open_table(const std::filesystem::path& path, const TableSchema& stored, std::size_t columns) {
  const Handle file = hdf5::open_file(path);
  std::vector<Handle> datasets;
  if (!hdf5::exists(*file, stored.path())) return datasets;
  const Handle access(H5Pcreate(H5P_DATASET_ACCESS));
  check(H5Pset_chunk_cache(*access, 0, 0, 1));  // each row is read once, so a cache would only copy it twice
  for (const Column& column : std::span(stored.columns).first(columns)) {
    datasets.emplace_back(H5Dopen2(*file, concat(stored.path(), '/', column.name).c_str(), *access));
  }
  return datasets;
}

std::uint64_t rows_in_segment(const std::filesystem::path& path, const TableSchema& stored) {
  const std::vector<Handle> datasets = open_table(path, stored, 1);
  return datasets.empty() ? 0 : hdf5::rows_of(*datasets.front());
}

std::vector<Time> last_time_of_each_block(const std::filesystem::path& path, const TableSchema& stored) {
  std::vector<Time> times;
  for (const Handle& dataset : open_table(path, stored, 1)) {
    const hsize_t rows = hdf5::rows_of(*dataset);
    for (hsize_t first = 0; first < rows; first += Block::full) {
      const auto [in_memory, in_file] = hdf5::select_rows(*dataset, std::min(first + Block::full, rows) - 1, 1);
      check(H5Dread(*dataset, H5T_NATIVE_DOUBLE, *in_memory, *in_file, H5P_DEFAULT, &times.emplace_back()));
    }
  }
  return times;
}

BlockSource read_segment(std::filesystem::path path, const TableSchema& stored, std::size_t rows, bool stays_open,
                         std::uint64_t first) {
  const auto datasets = std::make_shared<std::vector<Handle>>();
  return [path = std::move(path), &stored, rows, stays_open, datasets, first](Block& block) mutable {
    if (datasets->empty()) *datasets = open_table(path, stored, stored.columns.size());
    if (datasets->empty()) return false;
    block.resize(std::min<hsize_t>(rows, hdf5::rows_of(*datasets->front()) - first));
    for (std::size_t index = 0; block.rows() > 0 && index < stored.columns.size(); ++index) {
      read_cells(*(*datasets)[index], stored.columns[index], first, block.rows(), block.column(index));
    }
    first += block.rows();
    if (!stays_open) datasets->clear();
    return block.rows() > 0;
  };
}

}  // namespace warpline::detail
