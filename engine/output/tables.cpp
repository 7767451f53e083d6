#include "engine/output/tables.hpp"

#include <algorithm>

#include "engine/output/block.hpp"
#include "warpline/detail/frame.hpp"

namespace warpline::detail {
namespace {

std::vector<std::string> event_labels(const ModelTypes& model) {
  std::vector<std::string> labels;
  for (const EventType& type : model.event_types) {
    // Types of two namespaces, or two instances of a template, share a short name.
    const bool taken = std::find(labels.begin(), labels.end(), type.name) != labels.end();
    labels.push_back(taken ? concat(type.name, '.', labels.size()) : type.name);
  }
  return labels;
}

}  // namespace

std::vector<TableSchema> event_tables(const ModelTypes& model) {
  std::vector<TableSchema> tables(model.tables.begin(), model.tables.end());
  tables.push_back({"trace",
                    {Column::of<std::uint16_t>("event", event_labels(model)), Column::of<std::uint32_t>("sender"),
                     Column::of<std::uint32_t>("depth"), Column::of<std::int8_t>("priority")}});
  tables.push_back({"log", {Column::of<std::string>("line")}});
  std::transform(tables.begin(), tables.end(), tables.begin(), stored_form);
  return tables;
}

void append_trace_row(const Event& event, Bytes& rows) {
  append_value(rows, trace_table);
  append_sized(rows, [&] {
    append_value(rows, static_cast<std::uint16_t>(event.kind()));
    append_value(rows, static_cast<std::uint32_t>(event.key().sender()));
    append_value(rows, event.key().depth());
    append_value(rows, static_cast<std::int8_t>(event.key().priority()));
  });
}

}  // namespace warpline::detail
