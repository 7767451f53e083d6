#include "engine/input/inject.hpp"

#include <strings.h>

#include <algorithm>

#include "engine/input/records.hpp"

namespace warpline::detail {
namespace {

TableLayout layout_for(const ModelBase& model, const std::string& time_unit) {
  TableLayout layout{{{.name = "time", .unit = time_unit},
                      {"lp", {}, InputColumn::Kind::text},
                      {"event", {}, InputColumn::Kind::text}}};
  std::vector<std::string> declared = {"time", "lp", "event"};
  for (const ModelBase::Injectable& injectable : model.injectables()) {
    for (const std::string& column : injectable.columns) {
      if (std::find(declared.begin(), declared.end(), column) != declared.end()) continue;
      declared.push_back(column);
      layout.optional.push_back({column});
    }
  }
  return layout;
}

const ModelBase::Injectable& find_event(const ModelBase& model, const TableRow& row) {
  const std::string name = row.text("event");
  const ModelBase::Injectable* in_other_case = nullptr;
  for (const ModelBase::Injectable& injectable : model.injectables()) {
    if (injectable.name == name) return injectable;
    if (strcasecmp(injectable.name.c_str(), name.c_str()) == 0) in_other_case = &injectable;
  }
  if (in_other_case != nullptr) return *in_other_case;
  std::string known;
  for (const ModelBase::Injectable& injectable : model.injectables())
    known += concat(known.empty() ? "" : ", ", injectable.name);
  row.fail("unknown event ", quote(name), "; this model takes ", known);
}

}  // namespace

LpId lp_named_in(const TableRow& row, const ModelBase& model) {
  const std::string name = row.text("lp");
  const std::optional<LpId> lp = model.find_lp(name);
  if (!lp) row.fail("unknown LP ", quote(name), "; give an LP's name, or an index below ", model.lp_count());
  // Where names are numbers, a number that names no LP is a mistake, not an index.
  if (*lp < model.names().size()) {
    const std::string& own = model.names()[*lp];
    if (own != name && own.find_first_not_of("0123456789") == std::string::npos) {
      row.fail("no LP is named ", quote(name), "; as an index it would mean the one named ", quote(own));
    }
  }
  return *lp;
}

void read_injected(const ModelBase& model, const Options& options, const AddEvent& add) {
  if (model.injectables().empty()) throw InputError(options.inject, ": this model takes no injected events");
  const InputTable table(options.inject, layout_for(model, options.input.time_unit), options.input);
  if (options.on_warning) std::for_each(table.warnings().begin(), table.warnings().end(), options.on_warning);

  const ModelTypes& types = model.types();
  std::uint64_t sequence = Key::first_sequence;
  Bytes payload;
  std::size_t late = 0;
  for (const TableRow& row : table) {
    const Time time = row.non_negative("time");
    const LpId lp = lp_named_in(row, model);
    const ModelBase::Injectable& event = find_event(model, row);
    if (types.lp_types[types.type_of(lp)].handlers[event.kind] == nullptr) {
      row.fail(model.describe_lp(lp), " does not handle the event '", event.name, "'");
    }
    late += time > options.end ? 1 : 0;
    payload.clear();
    event.encode(row, payload);
    const Key key{time_bits(time), Key::tie(0, {}, outside), sequence++};
    add(Envelope::at(key, Envelope::ordinary | event.kind, static_cast<std::uint32_t>(lp), 0), payload);
  }
  if (late > 0 && options.on_warning) {
    options.on_warning(concat(options.inject, ": ", late, " of ", table.size(), " events come after --end ",
                              options.end, " and will not run"));
  }
}

}  // namespace warpline::detail
