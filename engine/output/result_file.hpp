#pragma once

#include <optional>

#include "engine/output/files.hpp"
#include "engine/output/segment_merge.hpp"
#include "warpline/simulation.hpp"

namespace warpline::detail {

/// What ties the output to a run's checkpoints.
struct ResumeInfo {
  std::filesystem::path segment_folder;  // empty without checkpoints
  std::string run_id;                    // on the root
  bool resumes = false;                  // then it may replace an earlier attempt's result
};

/// The result file while it is made. Only the root has one.
class ResultFile {
 public:
  static constexpr std::int64_t format_version = 1;

  ResultFile(const Options& options, const ResumeInfo& resume_info);

  std::filesystem::path segment_folder() const { return staging_.parts(); }
  TableFile& tables() { return file_; }
  /// Writes the attributes and moves the file into place. `unmerged` segments go into a folder beside it.
  void publish(const Result& result, const std::optional<std::string>& error, std::span<const Epoch> unmerged);

 private:
  void describe_run(const Result& result, const std::optional<std::string>& error);
  void describe_model(const Result& result);

  const Options& options_;
  Staging staging_;
  TableFile file_;
};

}  // namespace warpline::detail
