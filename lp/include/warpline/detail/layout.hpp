#pragma once

#include <algorithm>
#include <functional>
#include <map>
#include <memory>
#include <string>
#include <utility>

#include "warpline/detail/field_names.hpp"
#include "warpline/detail/hash.hpp"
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

template <class T>
concept HasNoSerializeOverload = requires(OverloadProbe& probe, T& value, boost::serialization::version_type version) {
  { serialize(probe, value, version) } -> std::same_as<OverloadProbe>;
};

/// Gives a readable compile error. Boost would reject the type too, but dozens of templates deep.
template <class T>
concept LacksSerialize =
    std::is_class_v<T> && !std::is_final_v<T> && !std::is_trivially_copyable_v<T> &&
    boost::serialization::implementation_level<T>::value != boost::serialization::primitive_type &&
    !DeclaresSerialize<T> && !HasSerializeFunction<T> && !Composite<T> && HasNoSerializeOverload<T>;

/// Spells out the layout that a type is stored in, so that a checkpoint is never read as another one. It passes for a
/// Boost archive, and so sees the fields that serialize() names; those of a plain struct it finds by initialising one.
class Layout {
 public:
  using is_saving = boost::mpl::true_;
  using is_loading = boost::mpl::false_;
  using Versions = std::map<std::string, unsigned>;
  /// Marks the layout of a class that is older than the version asked for.
  static constexpr std::string_view older_version = " at the older version ";
  /// Marks the layout of a class whose fields have been swapped.
  static constexpr std::string_view other_order = "in another order ";

  /// A class named in `versions` is described as of that version, where it is not newer than the class.
  template <class T>
  static std::string of(Versions& versions) {
    Layout layout(versions);
    layout.describe<T>();
    return layout.text_;
  }

  template <class T>
  Layout& operator&(const T& field) {
    fields_.push_back(std::addressof(field));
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
  /// Turns into whatever field it initialises, and describes that.
  struct Probe {
    Layout* layout;

    template <std::default_initializable Field>
    operator Field() const {
      layout->describe<Field>();
      return Field{};
    }
  };

  /// Acts as a loading archive, because where serialize() is split, only load() knows the earlier versions.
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
                  "void serialize(Archive& ar, unsigned)`, or make it an aggregate: public fields and no constructor.");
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
      if constexpr (std::is_aggregate_v<T>) probe_fields<T>(Probe{this});
      if constexpr (std::is_aggregate_v<T> && std::default_initializable<T>)
        note_order(*std::unique_ptr<T>(new T{}), 0, {});
      text_ += "} ";
    } else if constexpr (Composite<T> && HasNoSerializeOverload<T>) {
      describe_composite<T>();
    } else if constexpr (DeclaresSerialize<T> && std::default_initializable<T>) {
      describe_class<T>([](auto& archive, T& sample, unsigned version) {
        boost::serialization::access::serialize(archive, sample, version);
      });
    } else {
      text_ += "other ";
    }
  }

  template <class T>
  void describe_composite() {
    if constexpr (std::is_aggregate_v<T>) {
      describe_class<T>([](auto& archive, T& sample, unsigned /*version*/) {
        for_each_member(sample, [&](auto& field) { archive& field; });
      });
    } else if constexpr (Adaptor<T>) {
      describe<typename T::container_type>();
    } else {
      text_ += is_instance<T, std::tuple> ? "{ " : is_instance<T, std::optional> ? "optional{ " : "one of{ ";
      [this]<template <class...> class Template, class... Parts>(Template<Parts...>*) {
        (this->describe<Parts>(), ...);
      }(static_cast<T*>(nullptr));
      text_ += "} ";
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
        std::vector<const void*> outer = std::exchange(fields_, {});
        visit_fields(*this, *sample, current);
        note_order(*sample, current, std::exchange(fields_, std::move(outer)));
      } else if constexpr (current > 0) {
        Reader reader{this, sample.get(), sample.get() + 1};
        visit_fields(reader, *sample, stored);
      }
      open_.pop_back();
    }
    text_ += "} ";
  }

  /// Swapping two fields of one type leaves the layout's text the same, so `versions_` also keeps their names' order.
  /// Where the compiler tells no names, their places stand in. A class whose names have changed starts anew.
  template <class T>
  void note_order(const T& sample, unsigned version, std::vector<const void*> fields) {
    std::map<const void*, std::string> names = names_of_fields(sample);
    for (const auto& [field, name] : names) {
      if (PlainStruct<T> && !HasSerializeFunction<T>) fields.push_back(field);
    }
    const std::less<const void*> before;
    std::erase_if(fields, [&](const void* field) { return before(field, &sample) || !before(field, &sample + 1); });
    std::vector<std::string> order;
    for (const void* field : fields) {
      const auto place =
          std::count_if(fields.begin(), fields.end(), [&](const void* other) { return before(other, field); });
      order.push_back(names.contains(field) ? names[field] : concat(place));
    }
    if (order.size() > 1) compare_order(concat(full_name(typeid(T)), ' ', version), std::move(order));
  }

  void compare_order(const std::string& name, std::vector<std::string> order) {
    const auto hash = [&] {
      std::uint64_t sum = 0;
      for (const std::string& field : order) {
        for (const char letter : field + ' ') sum = absorb(sum, static_cast<unsigned char>(letter));
      }
      return static_cast<unsigned>(sum);
    };
    const unsigned of_order = hash();
    std::sort(order.begin(), order.end());
    if (versions_.try_emplace(concat("order of ", name, ' ', hash()), of_order).first->second != of_order)
      text_ += other_order;
  }

  Versions& versions_;
  std::vector<std::string> open_;
  std::vector<const void*> fields_;  // of the innermost class, as serialize() names them
  std::string text_;
};

}  // namespace warpline::detail
