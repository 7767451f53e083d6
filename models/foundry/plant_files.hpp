#pragma once

#include <string>

#include "plant.hpp"

namespace foundry {

/// Where a path is empty, the plant gets standard furnaces, standard operators or random orders.
struct PlantFiles {
  std::string furnaces;
  std::string operators;
  std::string orders;
  std::uint64_t standard_furnaces = 4;
};

/// Adds the furnaces, operators and orders to a plant whose other fields are set. Warnings go to the program.
void equip(Plant& plant, const PlantFiles& files, warpline::Program& program);

}  // namespace foundry
