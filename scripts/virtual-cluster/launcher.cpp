// warpline-virtual-cluster: pins itself to one core, and becomes the program with the simulated MPI preloaded.

#include <getopt.h>
#include <sched.h>
#include <unistd.h>

#include <array>
#include <charconv>
#include <filesystem>
#include <iostream>
#include <stdexcept>
#include <string>
#include <system_error>

#include "settings.hpp"

namespace {

using virtual_cluster::Settings;

constexpr const char* help = R"(Times an Open MPI program on a simulated cluster, using one core of this machine.
Usage: warpline-virtual-cluster -n RANKS [OPTIONS] PROGRAM [ARGUMENT...]

  -n,--ranks N      From 1 to 4096. Each is a node of its own
  --latency US      Microseconds from a message's last byte leaving to its arrival (default: 1.5)
  --overhead US     Microseconds of processor time for a message, at each end (default: 0.25)
  --bandwidth GB/S  Of each rank's link (default: 12.5)
  --core N          The core to run on (default: the first that is allowed)

The program's clocks show simulated time. Never publish its figures as those of a real cluster.
)";

struct Invocation {
  Settings settings;
  std::optional<int> core;
  char** command = nullptr;  // null after --help
};

template <class Number>
Number number_between(const char* flag, std::string_view text, Number least, Number most) {
  Number value{};
  const auto [end, error] = std::from_chars(text.begin(), text.end(), value);
  if (error == std::errc() && end == text.end() && value >= least && value <= most) return value;
  std::ostringstream message;
  message << flag << " takes a " << (std::is_integral_v<Number> ? "whole " : "") << "number from " << least << " to "
          << most << ", not '" << text << "'";
  throw std::runtime_error(message.str());
}

Invocation parse(int argc, char** argv) {
  const std::array<option, 7> flags{{{"ranks", required_argument, nullptr, 'n'},
                                     {"latency", required_argument, nullptr, 'l'},
                                     {"overhead", required_argument, nullptr, 'o'},
                                     {"bandwidth", required_argument, nullptr, 'b'},
                                     {"core", required_argument, nullptr, 'c'},
                                     {"help", no_argument, nullptr, 'h'}}};
  Invocation invocation;
  Settings& settings = invocation.settings;
  while (optind < argc) {
    const std::string word = argv[optind];
    // The plus leaves the flags after PROGRAM alone, and the colon tells a missing value from an unknown flag.
    const int flag = getopt_long(argc, argv, "+:n:h", flags.data(), nullptr);
    if (flag == -1) break;
    if (flag == 'h') return {};
    if (flag == ':') throw std::runtime_error(word + " needs a value");
    if (flag == '?') throw std::runtime_error("there is no option " + word + " (see --help)");
    if (flag == 'n') settings.ranks = number_between("-n", optarg, 1, virtual_cluster::max_ranks);
    if (flag == 'l') settings.latency_us = number_between("--latency", optarg, 0.0, 1e6);
    if (flag == 'o') settings.overhead_us = number_between("--overhead", optarg, 0.0, 1e6);
    if (flag == 'b') settings.gigabytes_per_second = number_between("--bandwidth", optarg, 1e-6, 1e6);
    if (flag == 'c') invocation.core = number_between("--core", optarg, 0, CPU_SETSIZE - 1);
  }
  if (settings.ranks == 0) throw std::runtime_error("give the number of ranks with -n, before the program");
  if (optind == argc) throw std::runtime_error("name the program to run");
  invocation.command = argv + optind;
  return invocation;
}

void pin_to_core(std::optional<int> wanted) {
  cpu_set_t cores{};
  sched_getaffinity(0, sizeof cores, &cores);
  int core = wanted.value_or(0);
  while (!wanted && core + 1 < CPU_SETSIZE && !CPU_ISSET(core, &cores)) ++core;
  CPU_ZERO(&cores);
  CPU_SET(core, &cores);
  if (sched_setaffinity(0, sizeof cores, &cores) != 0)
    throw std::runtime_error("core " + std::to_string(core) + " is not available; choose another with --core");
  // Under this policy a woken rank does not preempt the one that is handing over to it.
  const sched_param priority{};
  sched_setscheduler(0, SCHED_BATCH, &priority);
}

void prepend_to_list(const char* variable, const std::string& entry) {
  const char* rest = std::getenv(variable);
  setenv(variable, (rest != nullptr && *rest != '\0' ? entry + ":" + rest : entry).c_str(), 1);
}

void preload_library() {
  const auto folder = (std::filesystem::canonical("/proc/self/exe").parent_path() / LIBRARY_FOLDER).lexically_normal();
  const auto library = folder / LIBRARY_NAME;
  if (!exists(library)) throw std::runtime_error(library.string() + " is missing; install Warpline again");
  if (folder.string().find_first_of(":;") != std::string::npos)
    throw std::runtime_error("the loader cannot use " + folder.string() + ", since it has ':' or ';' in its path");
  // LD_PRELOAD itself cannot hold a path with a space.
  prepend_to_list("LD_LIBRARY_PATH", folder);
  prepend_to_list("LD_PRELOAD", LIBRARY_NAME);
}

}  // namespace

int main(int argc, char** argv) {
  try {
    const Invocation invocation = parse(argc, argv);
    if (invocation.command == nullptr) {
      std::cout << help;
      return 0;
    }
    pin_to_core(invocation.core);
    preload_library();
    invocation.settings.put_in_environment();
    // By this variable of mpirun's, a model knows that it should call MPI_Init.
    setenv("OMPI_COMM_WORLD_SIZE", std::to_string(invocation.settings.ranks).c_str(), 1);
    execvp(invocation.command[0], invocation.command);
    const int cause = errno;
    throw std::system_error(cause, std::generic_category(), std::string("cannot run ") + invocation.command[0]);
  } catch (const std::exception& error) {
    std::cerr << virtual_cluster::program_name << ": error: " << error.what() << '\n';
    return 2;
  }
}
