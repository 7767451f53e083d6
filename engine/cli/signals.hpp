#pragma once

namespace warpline::detail {

/// From now on SIGUSR1 only asks for a stop. A closed pipe or a limit on file size becomes a failed write, which can be
/// reported. SIGINT and SIGTERM still end the process, which has nothing to save yet and may be waiting for its input.
void catch_signals();

/// From now on SIGINT and SIGTERM also only ask for a stop, though a second SIGINT kills.
void stop_cleanly_on_signals();

bool stop_requested();

}  // namespace warpline::detail
