#pragma once

#include <string>
#include <vector>

namespace epidemic {

struct Doubt {
  std::string name;
  std::string cause;
};

/// An edge list has no register of people, so a slip of spelling makes a new one. Gives the first sign of each kind.
std::vector<Doubt> doubtful_spellings(const std::vector<std::string>& names);

}  // namespace epidemic
