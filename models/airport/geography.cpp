#include "geography.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace airport {
namespace {

constexpr double earth_radius_km = 6371;
constexpr double cruise_km_per_minute = 800.0 / 60;
constexpr double overhead_minutes = 30;

double radians(double degrees) { return degrees * std::numbers::pi / 180; }

double haversine(double degrees) {
  const double sine = std::sin(radians(degrees) / 2);
  return sine * sine;
}

}  // namespace

double great_circle_km(Position from, Position to) {
  const double narrowing = std::cos(radians(from.latitude)) * std::cos(radians(to.latitude));
  const double arc = haversine(to.latitude - from.latitude) + narrowing * haversine(to.longitude - from.longitude);
  return 2 * earth_radius_km * std::asin(std::sqrt(std::min(arc, 1.0)));  // rounding can pass 1 at the antipode
}

double flight_minutes(Position from, Position to) {
  return great_circle_km(from, to) / cruise_km_per_minute + overhead_minutes;
}

}  // namespace airport
