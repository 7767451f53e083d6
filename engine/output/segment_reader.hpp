#pragma once

#include "engine/output/block.hpp"
#include "engine/output/hdf5.hpp"

namespace warpline::detail {

/// The datasets of a table's first `columns`, which keep the file open. Empty where the file lacks the table.
std::vector<hdf5::Handle> open_table(const std::filesystem::path& path, const TableSchema& stored, std::size_t columns);

std::uint64_t rows_in_segment(const std::filesystem::path& path, const TableSchema& stored);
std::vector<Time> last_time_of_each_block(const std::filesystem::path& path, const TableSchema& stored);

/// Reads a table of a segment, `rows` at a time. Unless it `stays_open`, it holds no file between two reads.
BlockSource read_segment(std::filesystem::path path, const TableSchema& stored, std::size_t rows, bool stays_open,
                         std::uint64_t first = 0);

}  // namespace warpline::detail
