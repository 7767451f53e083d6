#include "engine/output/kept_tables.hpp"

#include "engine/output/merge.hpp"

namespace warpline::detail {
namespace {

void add_block(ResultTable& table, const TableSchema& stored, const Block& block) {
  table.rows += block.rows();
  for (std::size_t index = 0; index + order_columns < stored.columns.size(); ++index) {
    const Column& column = stored.columns[index];
    const Block::Cells& cells = block.column(index);
    if (column.type == CellType::text) {
      std::copy_n(cells.texts.begin(), block.rows(), std::back_inserter(table.texts[column.name]));
      continue;
    }
    std::vector<double>& numbers = table.numbers[column.name];
    ByteReader reader(cells.numbers);
    for (std::size_t row = 0; row < block.rows(); ++row) numbers.push_back(column.read_number(reader));
    if (column.labels.empty()) continue;
    std::vector<std::string>& labels = table.texts[column.name];
    while (labels.size() < numbers.size()) {
      const double value = numbers[labels.size()];
      const bool labelled = value >= 0 && value < static_cast<double>(column.labels.size());
      labels.push_back(labelled ? column.labels[static_cast<std::size_t>(value)] : to_text(value));
    }
  }
}

}  // namespace

void KeptTables::merge(const KeptTables& other) {
  for (const auto& [path, ranks] : other.blocks_) blocks_[path].insert(ranks.begin(), ranks.end());
}

ResultTable KeptTables::table(const TableSchema& stored) const {
  ResultTable result;
  add_block(result, stored, Block(stored));  // an empty table has its columns too
  const auto found = blocks_.find(stored.path());
  if (found == blocks_.end()) return result;

  std::vector<BlockSource> sources;
  for (const auto& [rank, blocks] : found->second) {
    sources.emplace_back([next = blocks.begin(), end = blocks.end()](Block& block) mutable {
      if (next == end) return false;
      block = *next++;
      return true;
    });
  }
  TableMerger merger(stored, UINT64_MAX,
                     [&](const TableSchema&, const Block& block) { add_block(result, stored, block); });
  merger.add(sources);
  merger.flush();
  return result;
}

}  // namespace warpline::detail
