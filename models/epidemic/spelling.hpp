#pragma once

#include <string>
#include <vector>

namespace epidemic {

struct Doubt {
  std::string name;
  std::string cause;
};

/// An edge list has no register of people, so a misspelt name makes a new person. Returns a warning for the first
/// sign of each kind of misspelling.
std::vector<Doubt> doubtful_spellings(const std::vector<std::string>& names);

}  // namespace epidemic
