#pragma once

namespace warpline {

/// Settles what an input file leaves ambiguous.
struct InputStyle {
  char decimal = 0;  // '.' or ','; 0 lets the file decide
};

class TableRow;

}  // namespace warpline
