#include "warpline/detail/types.hpp"

#include <algorithm>
#include <array>

namespace warpline {

std::string_view to_text(StopReason reason) {
  constexpr std::array<std::string_view, 4> names{"drained", "end_time", "stopped", "interrupted"};
  return names.at(static_cast<std::size_t>(reason));
}

std::uint8_t detail::ModelTypes::type_of(LpId lp) const {
  const auto before = [](LpId id, const LpGroup& group) { return id < group.first; };
  return std::prev(std::upper_bound(groups.begin(), groups.end(), lp, before))->type;
}

}  // namespace warpline
