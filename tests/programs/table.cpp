// Prints what the table reader makes of a file, for comparing it with the Python one.

#include <iostream>
#include <warpline/input_table.hpp>

int main(int argc, char** argv) {
  warpline::InputStyle style;
  style.renames.assign(argv + std::min(argc, 2), argv + argc);
  const warpline::TableLayout layout{{{"name", {}, warpline::InputColumn::Kind::text}},
                                     {{.name = "service_time", .unit = "min"}, {"weight"}}};
  try {
    const warpline::InputTable table(argc > 1 ? argv[1] : "", layout, style);
    for (const std::string& warning : table.warnings()) std::cerr << warning << '\n';
    for (const warpline::TableRow& row : table)
      std::cout << warpline::concat(row.name("name"), '\t', row.number("service_time", -1), '\t',
                                    row.number("weight", -1), '\n');
  } catch (const warpline::InputError& error) {
    std::cerr << error.what() << '\n';
    return 2;
  }
}
