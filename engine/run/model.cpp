#include "warpline/model.hpp"

#include <charconv>

#include "engine/output/count_ledger.hpp"

namespace warpline {

LpId ModelBase::add_group(std::size_t type, LpId count) {
  const LpId first = types_.lp_count;
  if (count >= outside - first) throw InputError("a model holds at most ", outside - 1, " LPs");
  if (count > 0) types_.groups.push_back({first, static_cast<std::uint8_t>(type)});
  types_.lp_count += count;
  return first;
}

void ModelBase::claim_table(const std::string& name, const std::type_info& type) const {
  detail::check_name("table", name);
  if (name == "log" || name == "trace") throw ModelError("the table name '", name, "' belongs to the engine");
  const auto keep_apart = [&](const std::string& other, const std::type_info& other_type) {
    if (other == name || other_type == type)
      throw ModelError("the tables '", other, "' and '", name, "' need different names and row types");
  };
  for (const detail::TableSchema& table : types_.tables) keep_apart(table.name, *table.row_type);
  for (const detail::CountSchema& counts : types_.counts) keep_apart(counts.name, *counts.kind_type);
}

detail::TableSchema& ModelBase::add_table(std::string name, const std::type_info& row_type) {
  claim_table(name, row_type);
  return types_.tables.emplace_back(detail::TableSchema{std::move(name), {}, &row_type});
}

void ModelBase::add_counts(detail::CountSchema schema) {
  claim_table(schema.name, *schema.kind_type);
  if (!(schema.period > 0 && schema.period < forever))
    throw ModelError("the period of the counts '", schema.name, "' must be a number above 0, not ", schema.period);
  detail::table_of(schema);  // checks the names of the columns
  types_.counts.push_back(std::move(schema));
}

void ModelBase::limit_creators(LpId first, LpId count) {
  if (count == 0 || first >= lp_count() || count > lp_count() - first) {
    throw ModelError("limit_creators needs at least one LP, and only those that have been added");
  }
  types_.first_creator = first;
  types_.limited_creators = count;
}

void ModelBase::name_lps(std::vector<std::string> names) {
  ids_.clear();
  for (const std::string& name : names) {
    if (!ids_.emplace(name, ids_.size()).second) throw ModelError("two LPs are named '", name, "'");
  }
  names_ = std::move(names);
}

std::optional<LpId> ModelBase::find_lp(std::string_view name_or_index) const {
  if (const auto named = ids_.find(std::string(name_or_index)); named != ids_.end()) return named->second;
  LpId index = 0;
  const char* end = name_or_index.data() + name_or_index.size();
  const auto [stop, error] = std::from_chars(name_or_index.data(), end, index);
  if (error != std::errc() || stop != end || index >= lp_count()) return std::nullopt;
  return index;
}

std::string ModelBase::describe_lp(LpId lp) const {
  if (types_.is_created(lp)) return concat("LP ", lp, " (created at ", describe_lp(types_.home_of(lp)), ")");
  return concat("LP ", lp, " (", lp < names_.size() ? names_[lp] : types_.lp_types[types_.type_of(lp)].name, ")");
}

}  // namespace warpline
