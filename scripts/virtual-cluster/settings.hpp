// What the launcher tells the library that it loads into the program.

#pragma once

#include <cstdlib>
#include <iomanip>
#include <optional>
#include <sstream>

namespace virtual_cluster {

constexpr int max_ranks = 4096;
constexpr const char* program_name = "warpline-virtual-cluster";

struct Settings {
  int ranks = 0;
  double latency_us = 1.5;
  double overhead_us = 0.25;
  double gigabytes_per_second = 12.5;

  void put_in_environment() const {
    std::ostringstream text;
    text << std::setprecision(17) << ranks << ' ' << latency_us << ' ' << overhead_us << ' ' << gigabytes_per_second;
    setenv(variable, text.str().c_str(), 1);
  }

  static std::optional<Settings> from_environment() {
    const char* value = std::getenv(variable);
    std::istringstream text(value != nullptr ? value : "");
    text.imbue(std::locale::classic());
    Settings settings;
    text >> settings.ranks >> settings.latency_us >> settings.overhead_us >> settings.gigabytes_per_second;
    return text ? std::optional(settings) : std::nullopt;
  }

 private:
  static constexpr const char* variable = "WARPLINE_VIRTUAL_CLUSTER";
};

}  // namespace virtual_cluster
