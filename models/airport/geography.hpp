#pragma once

namespace airport {

/// In degrees north and east.
struct Position {
  double latitude = 0;
  double longitude = 0;
};

double great_circle_km(Position from, Position to);

/// The great circle at cruising speed, plus a fixed time to taxi, climb and descend.
double flight_minutes(Position from, Position to);

}  // namespace airport
