#include "engine/cli/sharing.hpp"

#include <filesystem>

#include "engine/cluster/agreement.hpp"
#include "engine/input/file_chunks.hpp"

namespace warpline::detail {

void share_files(Cluster& cluster, const std::vector<std::string>& paths, SharedFiles& files) {
  if (cluster.size() == 1) return;
  std::map<std::string, std::string> contents;
  on_root(cluster, [&] {
    for (const std::string& path : paths) {
      std::error_code no_file;
      if (std::filesystem::file_size(path, no_file) > InputTable::max_bytes || no_file || contents.contains(path))
        continue;
      try {
        read_chunks(path, [&](std::string_view chunk) { contents[path] += chunk; });
      } catch (const InputError&) {
        contents.erase(path);
      }
    }
  });
  broadcast(cluster, contents);
  files.contents.merge(contents);
}

}  // namespace warpline::detail
