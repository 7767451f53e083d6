#pragma once

#include <map>
#include <memory>
#include <optional>

#include "engine/cluster/cluster.hpp"
#include "engine/output/kept_tables.hpp"
#include "engine/output/result_file.hpp"
#include "engine/output/row_sink.hpp"
#include "engine/output/segment_merge.hpp"

namespace warpline::detail {

/// Where a run's rows go. Each rank writes segments of its own, which are merged at the end.
/// All processes call the constructor, `close_epoch` and `publish` together.
class Output {
 public:
  Output(Cluster& cluster, const ModelBase& model, const Options& options, const ResumeInfo& resume_info);

  /// Takes over the epochs of a checkpoint. Only the root gets their segments, and `skip_to_epoch` then tells all their
  /// number.
  void adopt(std::vector<Epoch> epochs);
  void skip_to_epoch(std::size_t epoch) { epochs_.resize(epoch); }

  /// The sink for the rank's committed rows. It is valid until the epoch is closed.
  RowSink& event_sink(int rank);
  /// Declares the tables that describe the finished run, such as /lps. Their rows make a last epoch.
  void begin_closing_tables(const std::vector<TableSchema>& tables);
  RowSink& closing_sink(int rank);
  /// Returns the segments that this process wrote.
  Epoch close_epoch();
  std::size_t epochs() const { return epochs_.size(); }
  /// The rows that events have written since this attempt began.
  std::uint64_t event_rows() const { return event_rows_; }
  /// Completes the file and `result.tables`.
  void publish(Result& result, const std::optional<std::string>& error);

 private:
  struct Writer {
    std::optional<RowSink> sink;
    std::optional<TableFile> segment;  // made at the first block
  };

  RowSink& open_sink(int rank, std::span<const TableSchema> tables, RowSink::Log log);
  void store(int rank, const TableSchema& stored, const Block& block);
  std::filesystem::path segment_path(int rank, bool is_joined = false) const;
  /// Leaves in `ranks` those that now have a segment, and returns the segments of this process.
  bool should_join(std::size_t segments) const;
  Epoch join_epoch(std::vector<int>& ranks);
  bool is_always_present(const TableSchema& stored) const;
  void complete_file(const Result& result, const std::optional<std::string>& error);
  /// Runs `work`, and adds the output's name to any error.
  void writing(const std::function<void()>& work) const;

  Cluster& cluster_;
  const ModelBase& model_;
  const Options& options_;
  std::vector<TableSchema> event_tables_;
  std::vector<TableSchema> closing_tables_;
  std::optional<hdf5::Silence> silence_;
  std::optional<ResultFile> file_;
  std::string segment_folder_;
  std::string attempt_;  // in the names of segments, where several attempts share their folder
  bool writes_files_;
  bool needs_segments_;  // a lone rank writes straight into the result
  std::map<int, Writer> writers_;
  std::vector<Epoch> epochs_;
  KeptTables kept_;
  std::uint64_t event_rows_ = 0;
};

}  // namespace warpline::detail
