#pragma once

namespace warpline::detail {

/// From now on SIGINT, SIGTERM and SIGUSR1 only ask for a stop, though a second SIGINT kills. A closed pipe or a limit
/// on file size becomes a failed write, which can be reported.
void catch_signals();

bool stop_requested();

}  // namespace warpline::detail
