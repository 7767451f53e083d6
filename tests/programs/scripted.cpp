// Runs one of the named scripts as a model binary.

#include "tests/support/scripted.hpp"

int main(int argc, char** argv) {
  std::string name = "chatter";
  std::int64_t size = 16;
  warpline::Program program("scripted", "Scripts for the tests.");
  program.option("--script", &name, "The script's name");
  program.option("--size", &size, "Scales the script");
  return program.run(argc, argv, [&] { return scripted::model_of(scripted::named_script(name, size)); });
}
