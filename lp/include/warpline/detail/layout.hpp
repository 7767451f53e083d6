#pragma once

#include <algorithm>
#include <functional>
#include <map>
#include <memory>
#include <string>
#include <utility>

#include "warpline/detail/serialization.hpp"

namespace warpline::detail {
struct OverloadProbe {};
}  // namespace warpline::detail

namespace boost::serialization {
/// Beats Boost's catch-all, which calls the member, and is ambiguous with any overload that is meant for T.
template <class T>
warpline::detail::OverloadProbe serialize(warpline::detail::OverloadProbe& archive, T& value, unsigned int version);
}  // namespace boost::serialization

namespace warpline::detail {

struct NamesSerialize {
  void serialize();
};
template <class T>
struct WithSerializeName : T, NamesSerialize {};

/// True also of a private one, which only Boost may call: it makes the name ambiguous.
template <class T>
concept DeclaresSerialize = std::is_class_v<T> && !std::is_final_v<T> && !requires {
  &WithSerializeName<T>::serialize;
};

template <class T>
concept HasNoSerializeOverload = requires(OverloadProbe& probe, T& value, boost::serialization::version_type version) {
  { serialize(probe, value, version) } -> std::same_as<OverloadProbe>;
};

/// Boost would reject it too, but dozens of templates deep.
template <class T>
concept LacksSerialize = std::is_class_v<T> && !std::is_final_v<T> && !std::is_trivially_copyable_v<T> &&
                         boost::serialization::implementation_level<T>::value != boost::serialization::primitive_type &&
                         !DeclaresSerialize<T> && !HasSerializeFunction<T> && HasNoSerializeOverload<T>;

/// Spells out the layout that a type is stored in, so that a checkpoint is never read as another one. It passes for a
/// Boost archive, and so sees the fields that serialize() names; those of a plain struct it finds by initialising one.
class Layout {
 public:
  using is_saving = boost::mpl::true_;
  using is_loading = boost::mpl::false_;
  using Versions = std::map<std::string, unsigned>;
  /// In the text of a class that is older than the version asked for.
  static constexpr std::string_view older_version = " at the older version ";

  /// A class named in `versions` is described as of that version, where it is not newer than the class.
  template <class T>
  static std::string of(Versions& versions) {
    Layout layout(versions);
    layout.describe<T>();
    return layout.text_;
  }

  template <class T>
  Layout& operator&(const T& /*field*/) {
    describe<T>();
    return *this;
  }
  template <class T>
  Layout& operator&(const boost::serialization::nvp<T>& field) {
    return *this & field.const_value();
  }
  template <class T>
  Layout& operator<<(const T& field) {
    return *this & field;
  }
  void save_binary(const void* /*data*/, std::size_t size) { text_ += concat("bytes", size, ' '); }
  template <class T>
  void register_type(const T* /*type*/ = nullptr) {}

 private:
  static constexpr std::size_t most_probed_fields = 48;

  /// Turns into whatever field it initialises, and describes that.
  struct Probe {
    Layout* layout;

    template <std::default_initializable Field>
    operator Field() const {
      layout->describe<Field>();
      return Field{};
    }
  };

  /// Passes for a loading archive. Where serialize() is split, only load() knows the earlier versions.
  struct Reader {
    using is_saving = boost::mpl::false_;
    using is_loading = boost::mpl::true_;
    Layout* layout;
    const void* sample_begin;
    const void* sample_end;

    template <class T>
    Reader& operator&(T& field) {
      if constexpr (std::is_arithmetic_v<T>) {
        const std::less<const void*> before;
        if (before(&field, sample_begin) || !before(&field, sample_end)) field = T{};  // a local has no value yet
      }
      *layout& field;
      return *this;
    }
    template <class T>
    Reader& operator&(const T& wrapper) {
      *layout& wrapper;
      return *this;
    }
    template <class T>
    Reader& operator&(const boost::serialization::nvp<T>& field) {
      return *this & field.value();
    }
    template <class T>
    Reader& operator>>(T&& field) {
      return *this & std::forward<T>(field);
    }
    void load_binary(void* data, std::size_t size) const { layout->save_binary(data, size); }
    template <class T>
    void register_type(const T* /*type*/ = nullptr) {}
  };

  explicit Layout(Versions& versions) : versions_(versions) {}

  template <class T>
  void describe() {
    static_assert(!LacksSerialize<T>,
                  "This type, part of an LP or event, cannot be serialized. Give it a member `template <class Archive> "
                  "void serialize(Archive& ar, unsigned)`, or include its header from <boost/serialization/>.");
    if constexpr (std::is_arithmetic_v<T> || std::is_enum_v<T>) {
      text_ += concat(std::is_floating_point_v<T> ? "real" : "int", 8 * sizeof(T), ' ');
    } else if constexpr (std::is_array_v<T>) {
      text_ += concat(std::extent_v<T>, 'x');
      describe<std::remove_extent_t<T>>();
    } else if constexpr (HasSerializeMember<T> && std::default_initializable<T>) {
      describe_class<T>([](auto& archive, T& sample, unsigned version) { sample.serialize(archive, version); });
    } else if constexpr (HasSerializeFunction<T> && !Container<T> && std::default_initializable<T>) {
      describe_class<T>([](auto& archive, T& sample, unsigned version) { serialize(archive, sample, version); });
    } else if constexpr (Container<T>) {
      text_ += std::is_trivially_copyable_v<T> ? concat("array", sizeof(T), " of ") : "list of ";
      describe<std::remove_const_t<typename T::value_type>>();
    } else if constexpr (requires { typename T::second_type; }) {
      describe<std::remove_const_t<typename T::first_type>>();
      describe<typename T::second_type>();
    } else if constexpr (PlainStruct<T>) {
      text_ += concat("plain", sizeof(T), "{ ");
      if constexpr (std::is_aggregate_v<T>) probe_fields<T>(std::index_sequence<>());
      text_ += "} ";
    } else if constexpr (DeclaresSerialize<T> && std::default_initializable<T>) {
      describe_class<T>([](auto& archive, T& sample, unsigned version) {
        boost::serialization::access::serialize(archive, sample, version);
      });
    } else {
      text_ += "other ";
    }
  }

  template <class T, class Visit>
  void describe_class(const Visit& visit_fields) {
    const std::string name = full_name(typeid(T));
    text_ += "{ ";
    if (std::find(open_.begin(), open_.end(), name) == open_.end()) {  // a tree holds its own type
      constexpr unsigned current = boost::serialization::version<T>::value;
      const unsigned stored = versions_.try_emplace(name, current).first->second;
      if (stored > current) text_ += concat(name, older_version, current, ": ");
      open_.push_back(name);
      const auto sample = std::make_unique<T>();
      if (stored >= current) {
        visit_fields(*this, *sample, current);
      } else if constexpr (current > 0) {
        Reader reader{this, sample.get(), sample.get() + 1};
        visit_fields(reader, *sample, stored);
      }
      open_.pop_back();
    }
    text_ += "} ";
  }

#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wmissing-braces"
#pragma GCC diagnostic ignored "-Wmissing-field-initializers"
  template <class T, std::size_t... Index>
  void probe_fields(std::index_sequence<Index...> /*fields*/) {
    constexpr bool has_more = requires { T{(static_cast<void>(Index), Probe{})..., Probe{}}; };
    if constexpr (has_more && sizeof...(Index) < most_probed_fields) {
      probe_fields<T>(std::make_index_sequence<sizeof...(Index) + 1>());
    } else if constexpr (sizeof...(Index) > 0) {
      const std::unique_ptr<T> sample(new T{(static_cast<void>(Index), Probe{this})...});
    }
  }
#pragma GCC diagnostic pop

  Versions& versions_;
  std::vector<std::string> open_;
  std::string text_;
};

}  // namespace warpline::detail
