#pragma once

#include <map>

#include "engine/output/block.hpp"
#include "warpline/simulation.hpp"

namespace warpline::detail {

/// Tables held in memory, for `Options::keep_tables`.
class KeptTables {
 public:
  void append(int rank, const TableSchema& stored, const Block& block) {
    blocks_[stored.path()][rank].push_back(block);
  }
  /// Adds another process's ranks.
  void merge(const KeptTables& other);
  /// All ranks' rows, in order.
  ResultTable table(const TableSchema& stored) const;

  template <class Archive>
  void serialize(Archive& archive, unsigned /*version*/) {
    archive& blocks_;
  }

 private:
  std::map<std::string, std::map<int, std::vector<Block>>> blocks_;  // by table, then rank
};

}  // namespace warpline::detail
