#include "answer.hpp"

#include <cstdio>
#include <unordered_map>

#include "rows.hpp"
#include "words.hpp"

namespace workshop {
namespace {

using warpline::concat;

struct Outcome {
  const Shop::Order& order;
  Ticks ready;
  Ticks ready_before;

  bool late() const { return ready > order.due; }
};

/// In the order in which they are ready.
std::vector<Outcome> outcomes_of(const Shop& shop, const warpline::ResultTable& table) {
  std::unordered_map<std::string_view, const Shop::Order*> orders;
  for (const Shop::Order& order : shop.orders) orders[order.name] = &order;
  const std::vector<double>& ready = table.numbers.at("ready");
  const std::vector<double>& before = table.numbers.at(shop.asks_what_if() ? "ready_before" : "ready");
  std::multimap<double, std::size_t> rows;
  for (std::size_t row = 0; row < table.rows; ++row) rows.emplace(ready[row], row);
  std::vector<Outcome> outcomes;
  outcomes.reserve(rows.size());
  for (const auto& [time, row] : rows) {
    outcomes.push_back({*orders.at(table.texts.at("order")[row]), to_ticks(time), to_ticks(before[row])});
  }
  return outcomes;
}

std::string amount_text(Ticks ticks) {
  std::array<char, 32> text{};
  const double units = to_units(ticks);
  std::snprintf(text.data(), text.size(), "%.*g", std::abs(units) < 1e3 ? 6 : 11, units);
  return text.data();
}

std::string in_columns(const std::vector<std::array<std::string, 4>>& rows) {
  const auto width_of = [](const std::string& cell) {
    return static_cast<std::size_t>(std::count_if(cell.begin(), cell.end(), [](char c) { return (c & 0xc0) != 0x80; }));
  };
  std::array<std::size_t, 4> widths{};
  for (const auto& row : rows) {
    for (std::size_t cell = 0; cell < row.size(); ++cell) widths[cell] = std::max(widths[cell], width_of(row[cell]));
  }
  std::string text;
  for (const auto& row : rows) {
    for (std::size_t cell = 0; cell < row.size(); ++cell) {
      text += concat("  ", row[cell], std::string(widths[cell] - width_of(row[cell]), ' '));
    }
    text.erase(text.find_last_not_of(' ') + 1);
    text += '\n';
  }
  return text;
}

class Wording {
 public:
  Wording(const Shop& shop, const Settings& settings) : shop_(shop), settings_(settings) {}

  std::string heading() const {
    if (!shop_.calendar) return concat("\nOrders, by the rule ", settings_.rule, ":\n");
    return concat("\nOrders, by the rule ", settings_.rule, ", working ", settings_.work_days, " ",
                  settings_.work_hours, " from ", with_weekday(shop_.calendar->start_at(0)), ":\n");
  }

  std::string listing(const std::vector<Outcome>& outcomes) const {
    std::vector<std::array<std::string, 4>> rows = {{"order", "ready", "due", ""}};
    for (const Outcome& outcome : outcomes) {
      const Shop::Order& order = outcome.order;
      rows.push_back({printable(order.name) + (order.is_new ? " (new)" : ""), moment(order, outcome.ready),
                      order.has_due() ? due(order) : "-", outcome.late() ? lateness(outcome) : ""});
    }
    return in_columns(rows);
  }

  std::string what_if(const std::vector<Outcome>& outcomes, bool feasible) const {
    std::string new_orders;
    std::string harmed;
    bool worsens = false;
    for (const Outcome& outcome : outcomes) {
      const Shop::Order& order = outcome.order;
      const std::string name = "  " + printable(order.name);
      if (order.is_new) {
        new_orders += concat(name, " would be ready ", moment(order, outcome.ready, "at "));
        if (order.has_due()) new_orders += concat(": ", outcome.late() ? lateness(outcome) : "on time");
        new_orders += ".\n";
      } else if (outcome.late() && outcome.ready > outcome.ready_before) {
        const bool was_late = outcome.ready_before > order.due;
        worsens |= was_late;
        harmed += concat(name, was_late ? " is late already, and would be ready " : " would become late: ready ",
                         moment(order, outcome.ready, "at "), " instead of ", moment(order, outcome.ready_before),
                         ", due ", due(order), ".\n");
      }
    }
    const char* verdict = !feasible ? "No." : worsens ? "Yes, but late orders get later." : "Yes.";
    return concat("\nCan we take this job? ", verdict, "\n", new_orders,
                  harmed.empty() ? "  No existing order becomes late.\n" : harmed);
  }

 private:
  std::string moment(const Shop::Order& order, Ticks end, const char* before_number = "") const {
    if (!shop_.calendar) return before_number + amount_text(end);
    return with_weekday(completion_date(*shop_.calendar, order.available(), end));
  }

  std::string due(const Shop::Order& order) const {
    if (order.due_date) return with_weekday(*order.due_date);
    const bool has_date = shop_.calendar && order.due >= 0 && order.due < shop_.calendar->limit();
    return has_date ? moment(order, order.due) : amount_text(order.due);
  }

  std::string lateness(const Outcome& outcome) const {
    const std::string amount = amount_text(outcome.ready - outcome.order.due);
    std::string unit = settings_.time_unit;
    if (amount == "1") unit.pop_back();
    return concat("late by ", amount, shop_.calendar ? " working " + unit : "");
  }

  const Shop& shop_;
  const Settings& settings_;
};

}  // namespace

std::string answer(const Shop& shop, const Settings& settings, const warpline::Result& result) {
  const std::vector<Outcome> outcomes = outcomes_of(shop, result.tables.at("orders"));
  const Wording wording(shop, settings);
  const std::string text = wording.heading() + wording.listing(outcomes);
  if (outcomes.size() < shop.orders.size()) {
    return concat(text, "The run ended early, with no answer for ", shop.orders.size() - outcomes.size(), " of the ",
                  shop.orders.size(), " orders.\n");
  }
  return shop.asks_what_if() ? text + wording.what_if(outcomes, result.metrics.at("what_if.feasible") != 0) : text;
}

}  // namespace workshop
