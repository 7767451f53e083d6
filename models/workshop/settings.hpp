#pragma once

#include "shop.hpp"

namespace workshop {

/// The model's flags.
struct Settings {
  std::string orders;
  std::string stations;
  std::string instance;
  std::string instance_name;
  std::string what_if;
  std::string rule = "edd";
  std::string time_unit = "hours";
  std::string start;
  std::string work_hours = "08:00-16:00";
  std::string work_days = "mon-fri";
  std::string holidays;
};

/// Reads the shop that the flags describe, and warns through `program`.
Shop load_shop(const Settings& settings, warpline::Program& program);

}  // namespace workshop
