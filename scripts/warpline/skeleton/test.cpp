#include <iostream>
#include <warpline/testing.hpp>

#include "model.hpp"

int main() try {
  warpline::Options options;
  options.end = 200;
  const warpline::SameResults same = warpline::assert_same_results(make_model({.depots = 20}), options);
  std::cout << "Simulated ranks agree with the sequential run; they rolled back " << same.events_rolled_back
            << " events.\n";
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
