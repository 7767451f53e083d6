#include "engine/run/reports.hpp"

#include "engine/check/hashing.hpp"
#include "engine/cluster/agreement.hpp"

namespace warpline::detail {

void Findings::merge(const Findings& other) {
  columns.insert(other.columns.begin(), other.columns.end());
  for (const auto& [name, metric] : other.metrics) {
    const auto [own, is_new] = metrics.try_emplace(name, metric);
    if (!is_new) own->second.merge(metric);
    if (!own->second.is_like(metric)) clash = name;
  }
  cells_hash += other.cells_hash;
  warnings.merge(other.warnings);
  if (!other.clash.empty()) clash = other.clash;
}

std::map<std::string, double> Findings::metric_values() const {
  if (!clash.empty()) reject_mixed_metric(clash);
  std::map<std::string, double> values;
  for (const auto& [name, metric] : metrics) values[name] = metric.value();
  return values;
}

StopReason Reports::reason_of(const LpHeader& lp, const Rules& rules) const {
  if (lp.status == LpStatus::stopped) return StopReason::stopped;
  return lp.status == LpStatus::ended || rules.end < ending_.final_time ? StopReason::end_time : ending_.reason;
}

void Reports::finish(const LpStore& lps, LpHeader& lp, Metrics& metrics) {
  cells_.clear();
  const LpType& type = lps.type_of(lp);
  if (type.finish == nullptr) return;
  const Rules& rules = lps.rules_of(lp);
  const Time own_end = lp.status == LpStatus::stopped ? lp.stop_time() : rules.end;
  Report report(lp.id, ending_.warmup, std::min(own_end, ending_.time), model_.types().data.get(), cells_, metrics,
                model_.types().data_type, counts_, ending_.planned_end);
  try {
    type.finish(type.state_of(lp), report, reason_of(lp, rules));
    for (const std::string& warning : report.warnings()) findings_.warnings.add(warning);
    for (const auto& [name, value] : cells_) {
      if (findings_.columns.contains(name)) continue;
      check_name("column", name);
      if (name == "name" || name == "stop_reason") throw ModelError("the column '", name, "' belongs to the engine");
      findings_.columns.insert(name);
    }
  } catch (...) {
    throw LpError::in("finish", model_, lp.id);
  }
}

void Reports::gather_pending(Scheduler& scheduler) {
  if (model_.pending_reports().empty() || ending_.reason == StopReason::stopped) return;
  scheduler.pending().purge(Key::never());
  scheduler.pending().for_each([&](const Event& pending) {
    const auto add = model_.pending_reports().find(pending.kind());
    if (add == model_.pending_reports().end()) return;
    const LpId target = pending.dynamic_lp() != 0 ? pending.dynamic_lp() : scheduler.lps()[pending.target].id;
    const Event event = pending.dynamic_lp() != 0 ? scheduler.payloads().as_sent(pending) : pending;
    Report report(target, ending_.warmup, ending_.time, model_.types().data.get(), cells_, findings_.metrics,
                  model_.types().data_type, counts_, ending_.planned_end);
    try {
      add->second(report, model_.types().event_types[event.kind()].boxed ? event.box().object : event.payload.data());
    } catch (...) {
      throw LpError::in("report_pending", model_, target);
    }
  });
}

void Reports::gather(Scheduler& scheduler) {
  const LpStore& lps = scheduler.lps();
  for (std::size_t index = 0; index < lps.size(); ++index) {
    finish(lps, lps[index], findings_.metrics);
    for (const auto& [name, value] : cells_) findings_.cells_hash += absorb_named(lps[index].id, name, value);
  }
  gather_pending(scheduler);
  DynamicLps& dynamic_lps = scheduler.dynamic_lps();
  for (const auto& [id, lp] : dynamic_lps.roster().living) {
    const Rules& rules =
        lps.rules_of(lps[scheduler.share().index_of(static_cast<std::uint32_t>(model_.types().home_of(id)))]);
    dynamic_lps.finish(lp, ending_.warmup, std::min(rules.end, ending_.time), reason_of(lp.header(), rules),
                       findings_.metrics);
  }
  findings_.merge({dynamic_lps.roster().of_departed, {}, {}});
}

TableSchema Reports::lps_table() const {
  TableSchema table{"lps", {}, nullptr, false};
  if (!model_.names().empty()) table.add(Column::of<std::string>("name"));
  std::vector<std::string> reasons;
  for (const StopReason reason :
       {StopReason::drained, StopReason::end_time, StopReason::stopped, StopReason::interrupted}) {
    reasons.emplace_back(to_text(reason));
  }
  table.add(Column::of<StopReason>("stop_reason", reasons));
  for (const std::string& name : findings_.columns) table.add(Column::of<double>(name));
  return table;
}

void Reports::write_rows(const LpStore& lps, RowSink& sink, std::uint32_t table) {
  const std::vector<std::string> names(findings_.columns.begin(), findings_.columns.end());
  std::vector<double> values;
  Metrics counted_before;
  Bytes row;
  for (std::size_t index = 0; index < lps.size(); ++index) {
    LpHeader& lp = lps[index];
    finish(lps, lp, counted_before);
    values.assign(names.size(), not_a_number);
    for (const auto& [name, value] : cells_) {
      values.at(static_cast<std::size_t>(std::lower_bound(names.begin(), names.end(), name) - names.begin())) = value;
    }
    row.clear();
    if (!model_.names().empty()) append_text(row, model_.names()[lp.id]);
    append_value(row, reason_of(lp, lps.rules_of(lp)));
    append_bytes(row, values.data(), values.size() * sizeof(double));
    sink.append(table, Key::of_init(lp.id), lp.id, row);
  }
}

}  // namespace warpline::detail
