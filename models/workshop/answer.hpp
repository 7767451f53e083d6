#pragma once

#include "settings.hpp"

namespace workshop {

/// For people to read: when each order is ready, and whether the new orders can be taken. Needs the kept tables.
std::string answer(const Shop& shop, const Settings& settings, const warpline::Result& result);

}  // namespace workshop
