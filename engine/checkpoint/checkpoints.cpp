#include "engine/checkpoint/checkpoints.hpp"

#include "engine/checkpoint/identity.hpp"
#include "engine/checkpoint/part.hpp"
#include "engine/cluster/agreement.hpp"

namespace warpline::detail {
namespace {

namespace fs = std::filesystem;

struct NewFiles {
  std::vector<StoredFile> parts;
  std::vector<StoredFile> segments;

  void merge(const NewFiles& other) {
    parts.insert(parts.end(), other.parts.begin(), other.parts.end());
    segments.insert(segments.end(), other.segments.begin(), other.segments.end());
  }
  template <class Archive>
  void serialize(Archive& archive, unsigned /*version*/) {
    archive& parts& segments;
  }
};

void check_checkpoint_options(const Options& options) {
  const char* needs_folder = options.resume                 ? "--resume"
                             : options.pause_at < forever   ? "--pause-at"
                             : options.checkpoint_every > 0 ? "--checkpoint-every"
                                                            : nullptr;
  if (needs_folder != nullptr && options.checkpoint.empty()) throw InputError(needs_folder, " needs --checkpoint DIR");
  if (!(options.pause_at >= 0)) throw InputError("--pause-at must be a number from 0 up, not ", options.pause_at);
  if (std::error_code ignored; fs::equivalent(options.checkpoint, options.fork_from, ignored)) {
    throw InputError("a fork needs a checkpoint folder of its own; to go on with the run itself, pass only --resume");
  }
}

}  // namespace

Checkpoints::Checkpoints(Cluster& cluster, const ModelBase& model, const Options& options)
    : cluster_(cluster), model_(model), options_(options), folder_(options.checkpoint) {
  on_root(cluster, [&] {
    check_checkpoint_options(options);
    if (!options.checkpoint.empty() && !lock_.emplace(options.checkpoint).holds()) {
      warn(cluster, options,
           options.checkpoint + ": the file system has no locks, so nothing keeps a second job out of this folder");
    }
  });
  origin_ = find_origin(cluster, model, options);
}

RunProgress Checkpoints::progress() const {
  if (origin_) return origin_->manifest.progress;
  RunProgress fresh;
  fresh.init_seed = options_.seed;
  fresh.init_replication = options_.replication;
  return fresh;
}

ResumeInfo Checkpoints::resume_info() const {
  return {options_.checkpoint.empty() ? "" : folder_.rows(), lock_ ? lock_->run_id() : "",
          origin_ && !origin_->is_fork};
}

/// Each part is read by one rank, which sends on what belongs to the others. So the file system serves it only once.
void Checkpoints::restore(HostedRanks ranks) const {
  const Origin& origin = origin_.value();
  const fs::path folder = origin.folder.checkpoint(origin.number);
  const auto reading = [&](const std::function<void(Rank&)>& work) {
    on_every_rank(cluster_, ranks, [&](Rank& rank) {
      try {
        work(rank);
      } catch (...) {
        throw InputError(folder.string(), ": cannot read it into this model: ", current_cause());
      }
    });
  };
  std::vector<StoredFile> parts = origin.manifest.parts;
  std::erase_if(parts, holds_notes);
  Cluster::Buffers outgoing;
  Cluster::Buffers incoming;
  for (std::size_t first = 0; first < parts.size(); first += static_cast<std::size_t>(cluster_.size())) {
    reading([&](Rank& rank) {
      const std::size_t index = first + static_cast<std::size_t>(rank.number());
      if (index >= parts.size()) return;
      const MappedFile file(folder / parts[index].name);
      unpack_part(file.bytes(), rank.scheduler());
      if (cluster_.size() > 1) forward_part(file.bytes(), rank.scheduler(), outgoing);
    });
    cluster_.exchange(outgoing, incoming);
    reading([&](Rank& rank) {
      for (ByteReader reader(incoming[rank.number()]); !reader.done();) unpack_part(reader.sized(), rank.scheduler());
    });
  }
  if (has_same_streams(origin.manifest.facts, options_)) return;
  for (const auto& rank : ranks) {
    const LpStore& lps = rank->scheduler().lps();
    for (std::size_t index = 0; index < lps.size(); ++index) lps.seed(lps[index], options_.seed, options_.replication);
    for (const auto& [id, lp] : rank->scheduler().dynamic_lps().roster().living)
      lps.seed(lp.header(), options_.seed, options_.replication);
  }
}

void Checkpoints::take_over(Output& output) {
  const bool resumes = origin_ && !origin_->is_fork;
  if (resumes) latest_ = origin_->number;
  on_root(cluster_, [&] {
    if (origin_) segments_ = origin_->manifest.segments;
    if (lock_) {
      const std::vector<std::uint64_t> numbers = folder_.numbers();
      if (!numbers.empty()) highest_ = numbers.front();
      folder_.rewind(latest_, resumes ? segments_ : std::vector<StoredFile>(), lock_->run_id());
    }
    std::vector<Epoch> epochs(progress().epochs);
    for (const StoredFile& segment : segments_) {
      const fs::path source = origin_->folder.rows() / segment.name;
      const fs::path path = lock_ ? folder_.rows() / segment.name : source;
      if (lock_ && !resumes) is_taken(path) ? verify(folder_.rows(), segment) : link_or_copy(source, path);
      epochs.at(segment.low).push_back(path);
    }
    output.adopt(std::move(epochs));
    if (lock_) lock_->keep();
  });
  output.skip_to_epoch(progress().epochs);
}

void Checkpoints::save(std::span<const std::unique_ptr<Rank>> ranks, const Epoch& epoch, const RunProgress& progress,
                       const CountLedger& ledger, const Notes& notes) {
  try {
    write(ranks, epoch, progress, ledger, notes);
  } catch (const Error& error) {
    if (lock_) folder_.drop_unfinished(lock_->run_id());  // the disk may be full
    throw Error(options_.checkpoint, ": cannot write a checkpoint: ", error.what());
  }
}

void Checkpoints::write(std::span<const std::unique_ptr<Rank>> ranks, const Epoch& epoch, const RunProgress& progress,
                        const CountLedger& ledger, const Notes& notes) {
  std::string unfinished;
  on_root(cluster_, [&] { fs::create_directory(unfinished = folder_.new_unfinished(lock_->run_id())); });
  broadcast(cluster_, unfinished);
  NewFiles files;
  together(cluster_, [&] {
    for (const auto& rank : ranks) {
      files.parts.push_back(write_part(fs::path(unfinished) / concat("part-", rank->number()), rank->scheduler()));
    }
    if (cluster_.is_root())  // the notes take the number after the last rank's
      files.parts.push_back(write_notes(fs::path(unfinished) / concat("part-", cluster_.size()), notes));
    for (const fs::path& segment : epoch) {
      sync_to_disk(segment);
      StoredFile& stored = files.segments.emplace_back(examine(segment));
      stored.low = stored.high = progress.epochs - 1;
    }
  });
  merge_across(cluster_, files);
  on_root(cluster_, [&] {
    segments_.insert(segments_.end(), files.segments.begin(), files.segments.end());
    const Manifest manifest{facts_of(model_, options_), progress, files.parts, segments_, ledger};
    highest_ = folder_.complete(unfinished, highest_, manifest);
    const std::uint64_t previous = std::exchange(latest_, highest_);
    for (const std::uint64_t number : folder_.numbers()) {
      if (number < latest_ && number != previous) folder_.drop(number, lock_->run_id());
    }
  });
}

}  // namespace warpline::detail
