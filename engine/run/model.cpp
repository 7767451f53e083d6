#include "warpline/model.hpp"

#include <charconv>

namespace warpline {

LpId ModelBase::add_group(std::size_t type, LpId count) {
  const LpId first = types_.lp_count;
  if (count >= outside - first) throw InputError("a model holds at most ", outside - 1, " LPs");
  if (count > 0) types_.groups.push_back({first, static_cast<std::uint8_t>(type)});
  types_.lp_count += count;
  return first;
}

detail::TableSchema& ModelBase::add_table(std::string name, const std::type_info& row_type) {
  detail::check_name("table", name);
  if (name == "log" || name == "trace") throw ModelError("the table name '", name, "' belongs to the engine");
  for (const detail::TableSchema& table : types_.tables) {
    if (table.name == name || *table.row_type == row_type) {
      throw ModelError("the tables '", table.name, "' and '", name, "' need different names and row types");
    }
  }
  return types_.tables.emplace_back(detail::TableSchema{std::move(name), {}, &row_type});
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
