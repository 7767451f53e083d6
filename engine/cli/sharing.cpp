#include "engine/cli/sharing.hpp"

#include <filesystem>

#include "engine/cli/pipes.hpp"
#include "engine/cluster/agreement.hpp"
#include "engine/input/file_chunks.hpp"
#include "engine/input/limits.hpp"

namespace warpline::detail {

void share_files(Cluster& cluster, const std::vector<std::string>& paths, SharedFiles& files) {
  if (cluster.size() == 1) {
    for (const std::string& path : paths) {
      if (!files.taps.contains(path)) files.taps[path] = tap_pipe(path);
    }
    return;
  }
  std::map<std::string, std::string> contents;
  on_root(cluster, [&] {
    for (const std::string& path : paths) {
      if (contents.contains(path) || files.contents.contains(path)) continue;
      try {
        LimitedBytes bytes(path, {.bytes = InputTable::max_bytes, .binds_lines = false});
        naming_lack_of_memory(path, [&] {
          std::error_code no_size;
          if (const std::uintmax_t size = std::filesystem::file_size(path, no_size); !no_size) bytes.expect(size);
          read_chunks(path, [&](std::string_view chunk) { bytes.append(chunk); });
        });
        contents[path] = bytes.take();
      } catch (const InputError&) {
        if (is_pipe(path)) throw;
      }
    }
  });
  broadcast(cluster, contents);
  together(cluster, [&] {
    for (const auto& [path, bytes] : contents) refill_pipe(path, bytes);
  });
  files.contents.merge(contents);
}

}  // namespace warpline::detail
