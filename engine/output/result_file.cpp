#include "engine/output/result_file.hpp"

#include <algorithm>

namespace warpline::detail {

namespace fs = std::filesystem;
using hdf5::set_attribute;

namespace {

bool is_earlier_attempt(const Options& options, const ResumeInfo& resume_info) {
  try {
    if (!options.resume || !fs::is_regular_file(options.output)) return false;
    const auto file = hdf5::open_file(options.output);
    // A run that fails or stops itself may do so before its first checkpoint.
    return hdf5::text_attribute(*file, "run_id") == resume_info.run_id &&
           (resume_info.resumes || hdf5::text_attribute(*file, "command") == hdf5::storable(options.command));
  } catch (const std::exception&) {
    return false;
  }
}

/// Refuses an output that is one of the run's inputs, even with --overwrite. An input is known by its checksum
/// parameter.
const std::string& distinct_output(const Options& options) {
  for (const Parameter& parameter : options.parameters) {
    const auto* path = std::get_if<std::string>(&parameter.value);
    const auto is_its_checksum = [&](const Parameter& other) { return other.name == parameter.name + "_crc32"; };
    std::error_code ignored;
    if (path != nullptr && fs::equivalent(*path, options.output, ignored) &&
        std::ranges::any_of(options.parameters, is_its_checksum)) {
      throw InputError(options.output, ": cannot write the output: the run reads this file; name another");
    }
  }
  return options.output;
}

TableSchema schema_of(const InputRecord& input, const std::string& folder) {
  check_name("input", input.name);
  if (input.columns.empty() || input.cells.size() % input.columns.size() != 0) {
    throw ModelError("the cells of the input '", input.name, "' do not fill whole rows");
  }
  TableSchema table{folder + input.name, {}, nullptr, false};
  for (const std::string& column : input.columns) table.add(Column::of<double>(column));
  return stored_form(table);
}

void write_record(const InputRecord& input, const std::string& folder, TableFile& file) {
  const TableSchema stored = schema_of(input, folder);
  const std::size_t row_bytes = input.columns.size() * sizeof(double);
  ByteView rest(reinterpret_cast<const unsigned char*>(input.cells.data()), input.cells.size() * sizeof(double));
  Block block(stored);
  do {
    for (block.clear(); !rest.empty() && block.rows() < Block::full; rest = rest.subspan(row_bytes)) {
      block.append({}, 0, rest.first(row_bytes));
    }
    file.append(stored, block);
  } while (!rest.empty());
}

void write_parallelism(const Parallelism& parallelism, const Options& options, TableFile& file) {
  InputRecord prediction{"prediction", {"ranks", "speed_up"}};
  for (const auto& [ranks, speed_up] : parallelism.speed_ups) {
    prediction.cells.insert(prediction.cells.end(), {static_cast<double>(ranks), speed_up});
  }
  write_record(prediction, "", file);
  std::string lps;
  for (const auto& [name, events] : parallelism.critical_lps) lps += concat(lps.empty() ? "" : ", ", name);
  set_attribute(file.id(), "parallelism", parallelism.value());
  set_attribute(file.id(), "critical_lps", lps);
  set_attribute(file.id(), "network_latency", options.network_latency);
}

}  // namespace

ResultFile::ResultFile(const Options& options, const ResumeInfo& resume_info)
    : options_(options),
      staging_(distinct_output(options), options.overwrite || is_earlier_attempt(options, resume_info),
               options.no_merge, resume_info.run_id),
      file_(staging_.file(), TableFile::merged) {
  if (!resume_info.run_id.empty()) set_attribute(file_.id(), "run_id", resume_info.run_id);
  for (const InputRecord& input : options.inputs) write_record(input, "inputs/", file_);
}

void ResultFile::describe_run(const Result& result, const std::optional<std::string>& error) {
  const hid_t root = file_.id();
  set_attribute(root, "format_version", format_version);
  set_attribute(root, "warpline_version", std::string(version()));
  set_attribute(root, "model", options_.model_name);
  set_attribute(root, "command", options_.command);
  set_attribute(root, "seed", options_.seed);
  set_attribute(root, "replication", options_.replication);
  set_attribute(root, "ranks", std::int64_t{result.ranks});
  set_attribute(root, "sync", std::string(to_text(result.sync)));
  set_attribute(root, "complete", std::int64_t{!error && result.stop_reason != StopReason::interrupted ? 1 : 0});
  set_attribute(root, "stop_reason", std::string(error ? "failed" : to_text(result.stop_reason)));
  set_attribute(root, "final_time", result.final_time);
  set_attribute(root, "lps_created", result.lps_created);
  if (error) {
    set_attribute(root, "error", *error);
    return;
  }
  set_attribute(root, "digest", result.digest_text());
  set_attribute(root, "result_digest", result.result_digest_text());
  set_attribute(root, "events_committed", result.events_committed);
  set_attribute(root, "events_rolled_back", result.events_rolled_back);
  set_attribute(root, "events_crossing_ranks", result.events_crossing_ranks);
  set_attribute(root, "run_seconds", result.run_seconds);
  set_attribute(root, "active_ranks", std::int64_t{result.active_ranks});
  set_attribute(root, "lps_moved", result.lps_moved);
  if (!result.advice.empty()) set_attribute(root, "advice", result.advice);
  if (result.parallelism) write_parallelism(*result.parallelism, options_, file_);
}

void ResultFile::describe_model(const Result& result) {
  const hdf5::Handle parameters = hdf5::group(file_.id(), "parameters");
  for (const Parameter& parameter : options_.parameters) set_attribute(*parameters, parameter.name, parameter.value);
  const hdf5::Handle metrics = hdf5::group(file_.id(), "metrics");
  for (const auto& [name, value] : result.metrics) set_attribute(*metrics, name, value);
  const hdf5::Handle warnings = hdf5::group(file_.id(), "warnings");
  for (std::size_t index = 0; index < result.warnings.size(); ++index)
    set_attribute(*warnings, concat(index), result.warnings[index]);
  hdf5::group(file_.id(), "tables");  // also where the model has none
}

void ResultFile::publish(const Result& result, const std::optional<std::string>& error,
                         std::span<const Epoch> unmerged) {
  describe_run(result, error);
  describe_model(result);

  std::int64_t parts = 0;
  for (const Epoch& epoch : unmerged) {
    for (const fs::path& segment : epoch) {
      const std::string name = segment.filename().string();  // may include an attempt's digits
      const fs::path part = staging_.parts() / (name.substr(0, name.find('.', name.find("rank-"))) + ".h5");
      part == segment ? sync_to_disk(part) : link_or_copy(segment, part);  // a checkpoint keeps its own
      ++parts;
    }
  }
  set_attribute(file_.id(), "parts", parts);
  file_.close();
  staging_.publish(parts > 0);
}

}  // namespace warpline::detail
