#include "engine/output/hdf5.hpp"

#include <array>
#include <boost/locale/utf.hpp>

namespace warpline::detail::hdf5 {
namespace {

/// Extracts the system's error message from HDF5's long description.
std::string plain_cause(std::string_view description) {
  constexpr std::string_view marker = "error message = '";
  const std::size_t found = description.find(marker);
  if (found == std::string_view::npos) return std::string(description);
  description.remove_prefix(found + marker.size());
  return std::string(description.substr(0, description.find('\'')));
}

Handle file_access() {
  Handle access(H5Pcreate(H5P_FILE_ACCESS));
#if H5_VERSION_GE(1, 12, 1) || (H5_VERS_MINOR == 10 && H5_VERS_RELEASE >= 7)
  check(H5Pset_file_locking(*access, false, true));  // each file has one writer, and locks fail on some NFS and Lustre
#endif
  // Every chunk is touched once, so caches would only make memory grow with the file.
  check(H5Pset_cache(*access, 0, 0, 0, 0));
  H5AC_cache_config_t cache{};
  cache.version = H5AC__CURR_CACHE_CONFIG_VERSION;
  check(H5Pget_mdc_config(*access, &cache));
  cache.set_initial_size = true;
  cache.initial_size = cache.min_size = cache.max_size = 64 << 10;
  check(H5Pset_mdc_config(*access, &cache));
  return access;
}

hid_t integer_type(const Column& column) {
  const auto index = static_cast<std::size_t>(std::countr_zero(column.width));
  if (column.type == CellType::signed_integer) {
    return std::array{H5T_NATIVE_INT8, H5T_NATIVE_INT16, H5T_NATIVE_INT32, H5T_NATIVE_INT64}.at(index);
  }
  return std::array{H5T_NATIVE_UINT8, H5T_NATIVE_UINT16, H5T_NATIVE_UINT32, H5T_NATIVE_UINT64}.at(index);
}

}  // namespace

std::int64_t check(std::int64_t status) {
  if (status >= 0) return status;
  std::string cause;
  const auto keep_deepest = [](unsigned depth, const H5E_error2_t* error, void* text) -> herr_t {
    if (depth == 0 && error->desc != nullptr) *static_cast<std::string*>(text) = plain_cause(error->desc);
    return 0;
  };
  H5Ewalk2(H5E_DEFAULT, H5E_WALK_UPWARD, keep_deepest, &cause);
  throw Error(cause.empty() ? "HDF5 failed" : cause);
}

Silence::Silence() {
  H5Eget_auto2(H5E_DEFAULT, &printer_, &printer_data_);
  H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);
}

Handle create_file(const std::filesystem::path& path) {
  const Handle access = file_access();
  // The default, older format has no index of attributes, so the time to write metrics would grow with their square.
  check(H5Pset_libver_bounds(*access, H5F_LIBVER_V18, H5F_LIBVER_V18));
  return Handle(H5Fcreate(path.c_str(), H5F_ACC_EXCL, H5P_DEFAULT, *access));
}

Handle open_file(const std::filesystem::path& path) {
  return Handle(H5Fopen(path.c_str(), H5F_ACC_RDONLY, *file_access()));
}

bool exists(hid_t file, const std::string& path) {
  const std::size_t slash = path.rfind('/');
  if (slash != std::string::npos && !exists(file, path.substr(0, slash))) return false;
  return check(H5Lexists(file, path.c_str(), H5P_DEFAULT)) > 0;
}

Handle group(hid_t file, const std::string& path) {
  if (exists(file, path)) return Handle(H5Gopen2(file, path.c_str(), H5P_DEFAULT));
  const Handle links(H5Pcreate(H5P_LINK_CREATE));
  check(H5Pset_create_intermediate_group(*links, 1));
  const Handle creation(H5Pcreate(H5P_GROUP_CREATE));
  check(H5Pset_link_creation_order(*creation, H5P_CRT_ORDER_TRACKED));  // so readers list the columns in order
  check(H5Pset_obj_track_times(*creation, false));
  return Handle(H5Gcreate2(file, path.c_str(), *links, *creation, H5P_DEFAULT));
}

Handle type_of(const Column& column) {
  if (column.type == CellType::real)
    return Handle(H5Tcopy(column.width == sizeof(float) ? H5T_NATIVE_FLOAT : H5T_NATIVE_DOUBLE));
  if (column.type == CellType::text) {
    Handle text(H5Tcopy(H5T_C_S1));
    check(H5Tset_size(*text, H5T_VARIABLE));
    check(H5Tset_cset(*text, H5T_CSET_UTF8));
    return text;
  }
  if (column.labels.empty()) return Handle(H5Tcopy(integer_type(column)));
  Handle enumeration(H5Tenum_create(integer_type(column)));
  for (std::uint64_t value = 0; value < column.labels.size(); ++value) {
    check(H5Tenum_insert(*enumeration, column.labels[value].c_str(), &value));
  }
  return enumeration;
}

std::pair<Handle, Handle> select_rows(hid_t dataset, hsize_t first, hsize_t count) {
  Handle in_file(H5Dget_space(dataset));
  check(H5Sselect_hyperslab(*in_file, H5S_SELECT_SET, &first, nullptr, &count, nullptr));
  return {Handle(H5Screate_simple(1, &count, nullptr)), std::move(in_file)};
}

std::string storable(std::string_view text) {
  namespace utf = boost::locale::utf;
  std::string stored;
  stored.reserve(text.size());
  for (const char* next = text.begin(); next != text.end();) {
    const char* start = next;
    const utf::code_point letter = utf::utf_traits<char>::decode(next, text.end());
    if (letter == 0 || letter == utf::illegal || letter == utf::incomplete) {
      stored += "\ufffd";
      next = start + 1;
    } else {
      stored.append(start, next);
    }
  }
  return stored;
}

std::string text_attribute(hid_t object, const char* name) {
  const Handle attribute(H5Aopen(object, name, H5P_DEFAULT));
  if (H5Sget_simple_extent_npoints(*Handle(H5Aget_space(*attribute))) != 1) throw Error(name, " is not one text");
  char* text = nullptr;
  check(H5Aread(*attribute, *type_of(Column::of<std::string>(name)), &text));
  std::string copy = text != nullptr ? text : "";
  H5free_memory(text);
  return copy;
}

void set_attribute(hid_t object, const std::string& name, const decltype(Parameter::value)& value) {
  const auto write = [&]<class Value>(const Value& content) {
    const Handle type = type_of(Column::of<Value>(name));
    const Handle scalar(H5Screate(H5S_SCALAR));
    Handle attribute(H5Acreate2(object, name.c_str(), *type, *scalar, H5P_DEFAULT, H5P_DEFAULT));
    if constexpr (std::is_same_v<Value, std::string>) {
      const std::string stored = storable(content);
      const char* text = stored.c_str();
      check(H5Awrite(*attribute, *type, &text));
    } else {
      check(H5Awrite(*attribute, *type, &content));
    }
    attribute.close();
  };
  std::visit(write, value);
}

}  // namespace warpline::detail::hdf5
