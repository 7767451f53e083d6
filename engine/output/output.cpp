#include "engine/output/output.hpp"

#include <array>
#include <cstdio>

#include "engine/cluster/agreement.hpp"
#include "engine/output/segment_reader.hpp"
#include "engine/output/tables.hpp"

namespace warpline::detail {
namespace {

namespace fs = std::filesystem;

constexpr std::size_t most_kept_segments = 32;  // of one checkpoint

struct Written {
  std::vector<int> ranks_with_segments;
  std::uint64_t rows = 0;

  void merge(const Written& other) {
    ranks_with_segments.insert(ranks_with_segments.end(), other.ranks_with_segments.begin(),
                               other.ranks_with_segments.end());
    rows += other.rows;
  }
  template <class Archive>
  void serialize(Archive& archive, unsigned /*version*/) {
    archive& ranks_with_segments& rows;
  }
};

}  // namespace

Output::Output(Cluster& cluster, const ModelBase& model, const Options& options, const ResumeInfo& resume_info)
    : cluster_(cluster),
      model_(model),
      options_(options),
      event_tables_(event_tables(model.types())),
      segment_folder_(resume_info.segment_folder),
      writes_files_(!options.output.empty() || !segment_folder_.empty()),
      needs_segments_(cluster.size() > 1 || !segment_folder_.empty() || !options.fork_from.empty()) {
  if (!writes_files_) return;
  silence_.emplace();
  std::vector<std::string> shared_folders;
  on_root(cluster, [&] {
    if (!options.output.empty()) writing([&] { file_.emplace(options, resume_info); });
    if (!segment_folder_.empty()) shared_folders.push_back(segment_folder_);
    if (file_) shared_folders.push_back(file_->segment_folder());
  });
  broadcast(cluster, shared_folders);
  segment_folder_ = shared_folders.front();
  if (!resume_info.segment_folder.empty()) attempt_ = concat('.', fresh_digits());
  broadcast(cluster, attempt_);
  together(cluster, [&] {
    for (const std::string& folder : shared_folders) {
      if (!fs::exists(folder)) throw InputError(folder, ": not every node sees this folder; use a shared one");
    }
  });
}

void Output::adopt(std::vector<Epoch> epochs) {
  epochs_ = std::move(epochs);
  if (!options_.keep_tables) return;
  int source = 0;  // negative, so that it is no rank's number
  for (const Epoch& epoch : epochs_) {
    for (const fs::path& segment : epoch) {
      --source;
      for (const TableSchema& stored : event_tables_) {
        const BlockSource read = read_segment(segment, stored, Block::full, true);
        for (Block block(stored); read(block);) kept_.append(source, stored, block);
      }
    }
  }
}

void Output::writing(const std::function<void()>& work) const {
  try {
    work();
  } catch (const InputError&) {
    throw;
  } catch (...) {
    throw Error(options_.checkpoint.empty()
                    ? options_.output
                    : concat(options_.output, options_.output.empty() ? "" : " or ", options_.checkpoint),
                ": cannot write the output: ", current_cause());
  }
}

RowSink& Output::open_sink(int rank, std::span<const TableSchema> tables, RowSink::Log log) {
  BlockStore store_of_rank;
  if (options_.keep_tables || writes_files_) {
    store_of_rank = [this, rank](const TableSchema& stored, const Block& block) { store(rank, stored, block); };
  }
  return writers_[rank].sink.emplace(tables, std::move(store_of_rank), std::move(log));
}

RowSink& Output::event_sink(int rank) {
  if (std::optional<RowSink>& open = writers_[rank].sink) return *open;
  const auto log = [this](Time time, LpId lp, std::string_view line) {
    options_.on_log(concat("time ", time, ", ", model_.describe_lp(lp), ": ", line));
  };
  return open_sink(rank, event_tables_, options_.on_log ? RowSink::Log(log) : nullptr);
}

void Output::begin_closing_tables(const std::vector<TableSchema>& tables) {
  for (const TableSchema& table : tables) closing_tables_.push_back(stored_form(table));
}

RowSink& Output::closing_sink(int rank) { return open_sink(rank, closing_tables_, nullptr); }

fs::path Output::segment_path(int rank, bool is_joined) const {
  std::array<char, 64> name{};
  std::snprintf(name.data(), name.size(), "epoch-%06zu.rank-%06d", epochs_.size(), rank);
  return fs::path(segment_folder_) / concat(name.data(), attempt_, is_joined ? ".joined" : "", ".h5");
}

void Output::store(int rank, const TableSchema& stored, const Block& block) {
  if (options_.keep_tables) kept_.append(rank, stored, block);
  if (!writes_files_) return;
  writing([&] {
    std::optional<TableFile>& segment = writers_[rank].segment;
    if (needs_segments_ && !segment) {
      segment.emplace(segment_path(rank), TableFile::Format{options_.no_merge && stored.of_events, true});
    }
    (needs_segments_ ? *segment : file_->tables()).append(stored, block);
  });
}

/// Checkpoints keep every epoch, so thousands of ranks would fill the file system. And a merge of more files than it
/// can hold open would open them again for every block.
bool Output::should_join(std::size_t segments) const {
  const bool holds_events = closing_tables_.empty();
  if (holds_events && !attempt_.empty()) return segments > most_kept_segments;
  return segments > most_open_segments && !(holds_events && options_.no_merge);
}

/// Joins an epoch's segments into fewer files.
Epoch Output::join_epoch(std::vector<int>& ranks) {
  Epoch own;
  std::vector<int> leaders;
  together(cluster_, [&] {
    for (std::size_t group = 0; group < most_kept_segments; ++group) {
      const std::size_t first = group * ranks.size() / most_kept_segments;
      leaders.push_back(ranks[first]);
      if (!cluster_.hosts(ranks[first])) continue;
      Epoch segments;
      for (std::size_t index = first; index < (group + 1) * ranks.size() / most_kept_segments; ++index) {
        segments.push_back(segment_path(ranks[index]));
      }
      writing([&] {
        TableFile joined(own.emplace_back(segment_path(ranks[first], true)),
                         {options_.no_merge && closing_tables_.empty(), true});
        join_segments(segments, closing_tables_.empty() ? event_tables_ : closing_tables_, joined);
        joined.close();
        for (const fs::path& segment : segments) fs::remove(segment);
      });
    }
  });
  ranks = std::move(leaders);
  return own;
}

Epoch Output::close_epoch() {
  Epoch own;
  Written written;
  together(cluster_, [&] {
    for (auto& [rank, writer] : writers_) {
      writer.sink->pass_on_all();
      written.rows += writer.sink->rows();
      if (!writer.segment) continue;
      writing([&segment = *writer.segment] { segment.close(); });
      written.ranks_with_segments.push_back(rank);
      own.push_back(segment_path(rank));
    }
  });
  writers_.clear();
  merge_across(cluster_, written);
  if (closing_tables_.empty()) event_rows_ += written.rows;
  const bool joins = should_join(written.ranks_with_segments.size());
  if (joins) own = join_epoch(written.ranks_with_segments);
  Epoch epoch;
  for (const int rank : written.ranks_with_segments) {
    if (cluster_.is_root()) epoch.push_back(segment_path(rank, joins));
  }
  epochs_.push_back(std::move(epoch));
  return own;
}

bool Output::is_always_present(const TableSchema& stored) const {
  return stored.name != "log" && (stored.name != "trace" || options_.trace);
}

void Output::publish(Result& result, const std::optional<std::string>& error) {
  if (options_.keep_tables) {
    merge_across(cluster_, kept_);
    for (const auto* tables : {&event_tables_, &closing_tables_}) {
      for (const TableSchema& stored : *tables) {
        ResultTable table = kept_.table(stored);
        if (table.rows > 0 || is_always_present(stored)) result.tables.emplace(stored.name, std::move(table));
      }
    }
  }
  if (options_.output.empty()) return;
  writing([&] { complete_file(result, error); });
}

void Output::complete_file(const Result& result, const std::optional<std::string>& error) {
  const std::span<const Epoch> of_events = std::span(epochs_).first(epochs_.size() - 1);
  std::optional<MergeTarget> target;
  if (file_) target.emplace(MergeTarget{file_->tables(), file_->segment_folder()});
  for (const TableSchema& stored : event_tables_) {
    if (!options_.no_merge) merge_segments(cluster_, stored, of_events, target ? &*target : nullptr);
  }
  for (const TableSchema& stored : closing_tables_) {
    merge_segments(cluster_, stored, std::span(epochs_).last(1), target ? &*target : nullptr);
  }
  on_root(cluster_, [&] {
    for (const auto* tables : {&event_tables_, &closing_tables_}) {
      for (const TableSchema& stored : *tables) {
        if (is_always_present(stored)) file_->tables().append(stored, Block(stored));
      }
    }
    for (const fs::path& segment : epochs_.back()) fs::remove(segment);
    file_->publish(result, error, options_.no_merge ? of_events : std::span<const Epoch>());
  });
}

}  // namespace warpline::detail
