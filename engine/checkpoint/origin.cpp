#include "engine/checkpoint/origin.hpp"

#include "engine/checkpoint/identity.hpp"
#include "engine/checkpoint/part.hpp"
#include "engine/checkpoint/stored_file.hpp"
#include "engine/cluster/agreement.hpp"

namespace warpline::detail {
namespace {

std::vector<std::uint64_t> numbers_in(Cluster& cluster, const std::string& folder) {
  std::vector<std::uint64_t> numbers;
  on_root(cluster, [&] { numbers = CheckpointFolder(folder).numbers(); });
  broadcast(cluster, numbers);
  return numbers;
}

void require_fit(const Origin& origin, const ModelBase& model, const Options& options) {
  if (!origin.is_fork && origin.manifest.facts.at("model name") == options.model_name) {
    require_same_parameters(origin.manifest.facts, options);  // first, since they shape the model
  }
  require_same_model(origin.manifest.facts, model, options);
  if (origin.is_fork) require_same_start(origin.manifest.facts, options);
  const Time time = origin.manifest.progress.cut.time();
  if (options.end < time) throw InputError("it stands at time ", time, ", which is after --end ", options.end);
  require_same_past_warmup(origin.manifest.facts, options, time);
}

/// Damage throws an Error; a checkpoint that is whole but does not fit throws an InputError.
void load(Cluster& cluster, Origin& origin, const ModelBase& model, const Options& options) {
  std::string text;
  on_root(cluster, [&] { text = origin.folder.read_manifest(origin.number); });
  broadcast(cluster, text);
  together(cluster, [&] {
    origin.manifest = Manifest::parse(text);
    require_fit(origin, model, options);
    int turn = 0;
    const auto verify_in_turn = [&](const std::filesystem::path& folder, const std::vector<StoredFile>& files) {
      for (const StoredFile& file : files) {
        if (cluster.hosts(turn++ % cluster.size())) verify(folder, file);
      }
    };
    verify_in_turn(origin.folder.checkpoint(origin.number), origin.manifest.parts);
    verify_in_turn(origin.folder.rows(), origin.manifest.segments);
  });
  on_root(cluster, [&] { origin.notes = read_notes(origin.folder.checkpoint(origin.number), origin.manifest.parts); });
  broadcast(cluster, origin.notes);
}

std::optional<Origin> newest_good(Cluster& cluster, const ModelBase& model, const Options& options, bool is_fork) {
  const std::string& folder = is_fork ? options.fork_from : options.checkpoint;
  const char* verb = is_fork ? "fork" : "resume";
  std::string damage;
  for (const std::uint64_t number : numbers_in(cluster, folder)) {
    Origin origin{CheckpointFolder(folder), number, {}, is_fork};
    const std::filesystem::path path = origin.folder.checkpoint(number);
    try {
      load(cluster, origin, model, options);
      if (!damage.empty())
        warn(cluster, options, concat(folder, ": falling back to ", path.filename().string(), damage));
      return origin;
    } catch (const InputError& error) {
      throw InputError(path.string(), ": cannot ", verb, ": ", error.what());
    } catch (const Error& error) {
      damage += concat("; ", path.filename().string(), " is damaged: ", error.what());
    }
  }
  if (!damage.empty()) throw InputError(folder, ": cannot ", verb, ": no checkpoint is good", damage);
  if (is_fork) throw InputError(folder, ": cannot fork: there is no checkpoint");
  return std::nullopt;
}

}  // namespace

std::optional<Origin> find_origin(Cluster& cluster, const ModelBase& model, const Options& options) {
  if (options.resume) {
    if (std::optional<Origin> own = newest_good(cluster, model, options, false)) return own;
  } else if (!options.checkpoint.empty() && !numbers_in(cluster, options.checkpoint).empty()) {
    throw InputError(options.checkpoint,
                     ": the folder holds checkpoints; pass --resume to go on from them, or name another folder");
  }
  return options.fork_from.empty() ? std::nullopt : newest_good(cluster, model, options, true);
}

}  // namespace warpline::detail
