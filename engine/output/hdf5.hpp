#pragma once

#include <hdf5.h>

#include <filesystem>
#include <string>
#include <utility>

#include "warpline/options.hpp"
#include "warpline/table.hpp"

namespace warpline::detail::hdf5 {

/// Throws an Error with the deepest cause on HDF5's stack where a call returned a negative value.
std::int64_t check(std::int64_t status);

/// Owns an HDF5 identifier of any kind.
class Handle {
 public:
  Handle() = default;
  explicit Handle(hid_t id) : id_(check(id)) {}
  Handle(Handle&& other) noexcept : id_(std::exchange(other.id_, H5I_INVALID_HID)) {}
  Handle& operator=(Handle&& other) noexcept {
    std::swap(id_, other.id_);
    return *this;
  }
  ~Handle() {
    if (id_ >= 0) H5Idec_ref(id_);
  }

  hid_t operator*() const { return id_; }
  /// Unlike the destructor, this reports a failure to write what was buffered.
  void close() { check(H5Idec_ref(std::exchange(id_, H5I_INVALID_HID))); }

 private:
  hid_t id_ = H5I_INVALID_HID;
};

/// While it lives, HDF5 prints no error stacks.
class Silence {
 public:
  Silence();
  Silence(const Silence&) = delete;
  Silence& operator=(const Silence&) = delete;
  ~Silence() { H5Eset_auto2(H5E_DEFAULT, printer_, printer_data_); }

 private:
  H5E_auto2_t printer_ = nullptr;
  void* printer_data_ = nullptr;
};

/// Call it only where Warpline owns `main`. HDF5's exit handler crashes on a file that a full disk kept from closing.
inline void skip_exit_handler() { H5dont_atexit(); }

/// Fails where the file exists.
Handle create_file(const std::filesystem::path& path);
Handle open_file(const std::filesystem::path& path);
/// Makes the group and those above it, where they are missing.
Handle group(hid_t file, const std::string& path);
bool exists(hid_t file, const std::string& path);

Handle type_of(const Column& column);
inline hsize_t rows_of(hid_t dataset) {
  return static_cast<hsize_t>(check(H5Sget_simple_extent_npoints(*Handle(H5Dget_space(dataset)))));
}
/// The dataspaces, in memory and in the file, of `count` rows from `first` on.
std::pair<Handle, Handle> select_rows(hid_t dataset, hsize_t first, hsize_t count);
/// HDF5 ends a text at a zero byte, and readers trust it to be UTF-8. So each byte that breaks this becomes U+FFFD.
std::string storable(std::string_view text);

std::string text_attribute(hid_t object, const char* name);
void set_attribute(hid_t object, const std::string& name, const decltype(Parameter::value)& value);

}  // namespace warpline::detail::hdf5
