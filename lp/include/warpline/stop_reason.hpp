#pragma once

#include <cstdint>
#include <string_view>

namespace warpline {

enum class StopReason : std::uint8_t { drained, end_time, stopped, interrupted };

std::string_view to_text(StopReason reason);

}  // namespace warpline
