#include "shop.hpp"

#include <algorithm>

namespace workshop {

Ticks Shop::total_work() const {
  Ticks work = 0;
  for (const Order& order : orders) {
    for (const Step& step : order.route) work += step.duration;
  }
  return work;
}

Ticks Shop::horizon() const {
  Ticks last_release = 0;
  for (const Order& order : orders) last_release = std::max(last_release, order.release);
  return last_release + total_work();
}

Shop carpentry() {
  enum : std::uint32_t { cut, polish, paint, varnish, assemble };
  Shop shop;
  shop.stations = {{"cut"}, {"polish", 2}, {"paint"}, {"varnish"}, {"assemble", 2}};
  const auto add = [&](const char* name, double release, double due,
                       std::initializer_list<std::pair<std::uint32_t, double>> route) {
    Shop::Order order{.name = name, .release = to_ticks(release), .due = to_ticks(due)};
    for (const auto& [station, hours] : route) order.route.push_back({station, to_ticks(hours)});
    shop.orders.push_back(std::move(order));
  };
  add("table", 0, 24, {{cut, 4}, {polish, 6}, {varnish, 5}, {assemble, 3}});
  add("chairs", 0, 32, {{cut, 6}, {polish, 8}, {assemble, 6}, {varnish, 4}});
  add("shelf", 0, 16, {{cut, 2}, {paint, 3}, {assemble, 1.5}});
  add("wardrobe", 8, 40, {{cut, 8}, {polish, 5}, {paint, 7}, {assemble, 10}});
  return shop;
}

}  // namespace workshop
