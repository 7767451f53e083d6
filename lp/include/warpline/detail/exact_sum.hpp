#pragma once

#include <vector>

namespace warpline::detail {

/// A sum that is rounded once, at the end, so the order of its terms cannot matter (Shewchuk 1997).
class ExactSum {
 public:
  void add(double term);
  void add(const ExactSum& other);
  double value() const;

  template <class Archive>
  void serialize(Archive& archive, unsigned /*version*/) {
    archive& parts_& non_finite_;
  }

 private:
  std::vector<double> parts_;  // rising in size, with no overlap between their bits
  double non_finite_ = 0;
};

}  // namespace warpline::detail
