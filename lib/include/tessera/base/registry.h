/// @file
/// Plugins by name. A registry feeds a parameter's choices, its help and the manual.
#pragma once

#include <algorithm>
#include <functional>
#include <memory>
#include <string>
#include <vector>

namespace tessera {

/// The implementations of an interface that the process has loaded.
template <typename Interface>
class Registry {
public:
  struct Entry {
    std::string name;
    std::string description;
    std::function<std::unique_ptr<Interface>()> create;
  };

  /// Registers a class. Call it from the initialiser of a constant in the plugin's own file.
  template <typename Plugin>
  static bool add(std::string name, std::string description) {
    std::vector<Entry> &all = entries();
    const auto place =
        std::find_if(all.begin(), all.end(), [&](const Entry &entry) { return entry.name > name; });
    all.insert(place, {std::move(name), std::move(description),
                       [] { return std::make_unique<Plugin>(); }});
    return true;
  }

  /// All entries, in the order of their names.
  static std::vector<Entry> &entries() {
    static std::vector<Entry> all;
    return all;
  }
};

} // namespace tessera
