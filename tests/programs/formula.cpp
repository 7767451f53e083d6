// Test functions with known sensitivities, behind a model's flags and JSON. It leaves out the engine, so that
// thousands of runs take seconds.
//
//   test-formula [--noise SD] [--fail-above X1] [--set x1=0.5]...

#include <array>
#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <nlohmann/json.hpp>
#include <numbers>
#include <random>
#include <string_view>

int main(int argc, char** argv) {
  std::array<double, 100> x{};
  double noise = 0;
  double fail_above = HUGE_VAL;
  unsigned long long seed = 1;
  unsigned long long replication = 0;
  for (int i = 1; i + 1 < argc; ++i) {
    const std::string_view flag = argv[i];
    const char* value = argv[i + 1];
    if (flag == "--noise") noise = std::strtod(value, nullptr);
    if (flag == "--fail-above") fail_above = std::strtod(value, nullptr);
    if (flag == "--seed" || flag == "--engine-seed") seed = std::strtoull(value, nullptr, 10);
    if (flag == "--replication" || flag == "--engine-replication") replication = std::strtoull(value, nullptr, 10);
    if (flag == "--set") {
      char* equals = nullptr;
      const std::size_t index = std::strtoul(value + 1, &equals, 10);
      x[index % x.size()] = std::strtod(equals + 1, nullptr);
    }
  }
  if (x[1] > fail_above) {
    std::fputs("test-formula: error: x1 is too large\n", stderr);
    return 1;
  }

  std::mt19937_64 random((seed << 32U) + replication);
  const double error = noise * std::normal_distribution<double>()(random);
  const double ishigami = std::sin(x[1]) * (1 + 0.1 * std::pow(x[3], 4)) + 7 * std::pow(std::sin(x[2]), 2);
  const double friedman =
      10 * std::sin(std::numbers::pi * x[1] * x[2]) + 20 * std::pow(x[3] - 0.5, 2) + 10 * x[4] + 5 * x[5];
  const nlohmann::ordered_json metrics{{"ishigami", ishigami + error}, {"friedman", friedman + error}, {"one", 1}};
  std::puts(nlohmann::ordered_json{{"model", "formula"}, {"metrics", metrics}}.dump().c_str());
}
